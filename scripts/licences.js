import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { glob } from 'tinyglobby';

/** Bundles redistribute packages, whose licences ask that their text go with them. */
export async function licencesOf(...metafiles) {
  const bundled = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.keys(inputs));
  const folders = bundled.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = [];
  for (const cwd of [...new Set(folders)].sort()) {
    const { name, version, license } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
    const files = await glob('licen[sc]e*', { cwd, caseSensitiveMatch: false });
    const texts = files.map((file) => readFileSync(join(cwd, basename(file)), 'utf8'));
    notices.push([`${name} ${version} (${license})`, ...texts].join('\n\n'));
  }
  return notices.join('\n\n');
}
