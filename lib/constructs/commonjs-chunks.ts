import { basename } from 'node:path';
import { type OutputFile, transformSync } from 'esbuild';

/**
 * esbuild splits only into ES modules. This gives them as CommonJS, by name, which Node loads without starting
 * its module loader or evaluating every export of each built-in module.
 */
export function commonJsChunks(outputs: readonly OutputFile[]): Record<string, string> {
  const hashed = outputs.map(({ path }) => basename(path));
  // esbuild's hashes cover the sources' paths, which would tie the package to the installation.
  const renamed = (text: string): string =>
    text.replaceAll(/\bchunk-[A-Z\d]{8}\.js/g, (name) => `chunk-${hashed.indexOf(name)}.js`);
  // Any other import, as of the ONNX runtime, stays one.
  const required = (text: string): string =>
    text.replaceAll(/\bimport\(("\.\/chunk-\d+\.js")\)/g, 'Promise.resolve().then(()=>require($1))');

  return Object.fromEntries(
    outputs.map(({ path, text }) => {
      const { code } = transformSync(required(renamed(text)), {
        format: 'cjs',
        platform: 'node',
        target: 'node20',
        minifyWhitespace: true,
        lineLimit: 200,
        legalComments: 'inline',
      });
      return [renamed(basename(path)), code];
    }),
  );
}
