import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PACKAGE_ROOT } from '../../config/package-files.js';
import { codeOf, MillraceError } from '../../support/errors.js';
import { DAY, iso } from '../../support/time.js';
import { withPackages } from './manifest.js';
import { SAMPLE_DAYS, SAMPLE_NOTE, sampleOrders } from './sample-orders.js';

export interface Change {
  readonly file: string;
  readonly action: 'created' | 'extended' | 'kept';
  /** The packages that package.json gained. */
  readonly added?: readonly string[];
}

export const CONFIG = 'millrace.config.ts';

const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
  exclude: ['node_modules', 'cdk.out'],
};

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const template = (file: string): string => readFileSync(join(PACKAGE_ROOT, 'templates', file), 'utf8');

/** Adds a sample project and a CDK app to a folder, each unless it has one. */
export function scaffold(folder: string, now: number): Change[] {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new MillraceError(`${folder} cannot be used as a folder (${String(codeOf(error))}). Name another.`);
  }
  const has = (file: string): boolean => !!lstatSync(join(folder, file), { throwIfNoEntry: false });
  const create = (file: string, text: string): Change => {
    if (has(file)) return { file, action: 'kept' };
    writeWhole(join(folder, file), text);
    return { file, action: 'created' };
  };
  const changes: Change[] = [];

  const needsApp = !has('cdk.json');
  const { text, added } = withPackages(folder, needsApp);
  const action = has('package.json') ? 'extended' : 'created';
  if (added.length > 0) writeWhole(join(folder, 'package.json'), text);
  changes.push({ file: 'package.json', ...(added.length > 0 ? { action, added } : { action: 'kept' }) });

  // The file that says a part is there is written last, so a second run completes an interrupted one.
  if (!has(CONFIG)) {
    changes.push(
      create('data/generated-orders.csv', sampleOrders(now)),
      create('data/generated-orders.md', SAMPLE_NOTE),
    );
  }
  const firstDay = iso(now - SAMPLE_DAYS * DAY).slice(0, 10);
  changes.push(create(CONFIG, template(CONFIG).replace('2000-01-01', firstDay)));

  if (!needsApp) return [...changes, { file: 'cdk.json', action: 'kept' }];
  const app = template('bin/app.ts');
  const isTaken = has('bin/app.ts') && readFileSync(join(folder, 'bin/app.ts'), 'utf8') !== app;
  const entry = isTaken ? 'bin/millrace-app.ts' : 'bin/app.ts';
  return [
    ...changes,
    create('.gitignore', 'node_modules/\ncdk.out/\n.millrace/\n'),
    create('tsconfig.json', json(TSCONFIG)),
    create(entry, app),
    create('cdk.json', json({ app: `npx tsx ${entry}` })),
  ];
}

/** A half-written file would be kept by the next run, so none ever has its real name. */
function writeWhole(file: string, text: string): void {
  const path = existsSync(file) ? realpathSync(file) : file;
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(draft, text, { flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
