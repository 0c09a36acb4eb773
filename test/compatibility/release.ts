// What a release promised: its names, and a small state with the answers that it gave.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Client } from 'millrace/client';
import { globSync } from 'tinyglobby';
import { OUTPUTS } from '../../lib/aws/deployment.js';
import { createProgram } from '../../lib/cli/program.js';
import { OPENAPI_PATH, ROUTES } from '../../lib/handlers/api/protocol.js';
import { stringifyValues } from '../../lib/values/json-row.js';
import { typedNames } from './typed-names.js';

export const RELEASES = join(import.meta.dirname, 'releases');
export const NOW = '2001-01-18T00:00:00Z';

export function publicNames() {
  const program = createProgram();
  const partsOf = ({ registeredArguments, options }: typeof program) => [
    ...registeredArguments.map(
      ({ required, variadic }, index) => `(${index + 1}${variadic ? '...' : ''})${required ? '' : '?'}`,
    ),
    ...options.map(({ flags }) => flags.replace(/<.*>/, '<value>')),
  ];
  return [
    ...typedNames(),
    ...partsOf(program).map((flag) => `command: ${flag}`),
    ...program.commands.flatMap((command) =>
      ['', ...partsOf(command)].map((part) => `command: ${command.name()} ${part}`.trim()),
    ),
    ...ROUTES.map((route) => `route: POST /v1/${route}/NAME`),
    `route: GET ${OPENAPI_PATH}`,
    ...Object.values(OUTPUTS).map((name) => `stack output: ${name}`),
  ].sort();
}

/** What had to be given may become optional, but not the other way round. */
export function lostNames(promised: readonly string[], current: readonly string[]) {
  return promised.filter((name) => !current.includes(name) && !current.includes(`${name}?`));
}

/** Reads every kind of stored thing, through the config of release 0.1.0 or one that extends it. */
export async function answersOf(connected: Client) {
  const rows = ['north', 'south', 'tiny', 'unknown'].map((shop) => ({ shop }));
  const points = ['2001-01-12T06:00:00Z', NOW].flatMap((at) => rows.map((row) => ({ ...row, at })));
  const answers = {
    online: await connected.get('everything', rows),
    offline: await connected.dataset('everything', { rows: points, timestamp: 'at' }),
    big: await connected.predict('big', rows),
    amount: await connected.predict('amount', rows),
    tree: await connected.predict('tree', rows),
    trial: await connected.predict('trial', rows),
  };
  // Sums are added in no fixed order, so their last digits are not part of the promise.
  return JSON.parse(stringifyValues(answers), (_name, value) =>
    typeof value === 'number' ? Number(value.toPrecision(9)) : value,
  );
}

export function packFolder(folder: string, archive: string) {
  const names = globSync('**', {
    cwd: folder,
    dot: true,
    ignore: ['**/lock.mdb', '.millrace/cache/**', '*.ts'],
  }).sort();
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'base64')]));
  if (existsSync(archive)) throw new Error(`${archive} records a release, and must not be written again.`);
  writeFileSync(archive, gzipSync(JSON.stringify(files), { level: 9 }));
}

export function unpackFolder(archive: string, folder: string) {
  const files: Record<string, string> = JSON.parse(gunzipSync(readFileSync(archive)).toString());
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, 'base64');
  }
}
