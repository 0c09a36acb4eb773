// Node takes about a millisecond to load a module, and each command and worker thread would load hundreds.
// So these two entry points are bundles. What they import lazily stays lazy, in dist/chunks.
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

export const BUNDLED = ['bin/millrace.ts', 'lib/client/laptop-worker.ts'];

/** Plain ES modules of many files each. Every other package is loaded from where it is installed. */
const INLINED = /^(hyparquet(-writer|-compressors)?|@msgpack\/msgpack|zod)(\/|$)/;

const otherPackages = {
  name: 'other-packages',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[\w@]/ }, ({ path, importer, kind }) =>
      kind === 'entry-point' || INLINED.test(path) || importer.includes('node_modules/hyparquet')
        ? undefined
        : { path, external: true },
    ),
};

function bundle(entry) {
  return build({
    entryPoints: [entry],
    outbase: '.',
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    plugins: [otherPackages],
    metafile: true,
    write: false,
  });
}

export async function bundleFiles() {
  // Built apart, or the worker would be cut into all the small chunks that the commands share.
  const bundles = await Promise.all(BUNDLED.map(bundle));
  const outputFiles = bundles.flatMap((built) => built.outputFiles);
  // Chunks come first, so that an entry point never names one that is still to be written.
  const isEntry = ({ path }) => !/[\\/]chunks[\\/][^\\/]+$/.test(path);
  return [
    {
      path: resolve('dist/chunks/LICENSES.txt'),
      text: await licencesOf(...bundles.map(({ metafile }) => metafile)),
    },
    ...outputFiles.toSorted((a, b) => isEntry(a) - isEntry(b)),
  ];
}
