// Bundles the console's page into dist/console. That takes seconds, so it is skipped while the inputs are the same.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { glob } from 'tinyglobby';
import { licencesOf } from './licences.js';

const SOURCE = 'lib/console/app';
export const CONSOLE_FOLDER = 'dist/console';
const STAMP = join(CONSOLE_FOLDER, 'inputs.sha256');

/** The files to write, the stamp last; none if they are up to date. */
export async function consoleFiles() {
  const hash = createHash('sha256');
  const inputs = [...(await glob(`${SOURCE}/**`)).sort(), 'package-lock.json', 'scripts/build-console.js'];
  for (const path of inputs.filter(existsSync)) hash.update(path).update(readFileSync(path));
  const stamp = hash.digest('hex');
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stamp) return [];

  const { outputFiles, metafile } = await build({
    entryPoints: ['main.tsx', 'index.html', 'icon.svg'].map((file) => join(SOURCE, file)),
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: CONSOLE_FOLDER,
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome120', 'firefox121', 'safari17'],
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  return [
    ...outputFiles,
    { path: join(CONSOLE_FOLDER, 'LICENSES.txt'), text: await licencesOf(metafile) },
    { path: STAMP, text: stamp },
  ];
}
