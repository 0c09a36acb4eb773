import { buildSync } from 'esbuild';
import { PACKAGE_FILES } from '../aws/lambda-package.js';
import { builtFile, PACKAGE_ROOT } from '../config/package-files.js';
import type { WorkflowName } from '../ports/workflows.js';
import { getOrAdd } from '../support/collections.js';
import { commonJsChunks } from './commonjs-chunks.js';

export type HandlerName = WorkflowName | 'api' | 'stream' | 'deploy';

/** Code that few projects need. Each is imported behind a test of its variable, which the bundler fixes. */
const EXTRAS = {
  onnxModels: 'process.env.MILLRACE_BUNDLES_ONNX',
  remoteModels: 'process.env.MILLRACE_BUNDLES_REMOTE',
  trainingJobs: 'process.env.MILLRACE_BUNDLES_JOBS',
} as const;

type Extra = keyof typeof EXTRAS;

interface HandlerBundle {
  /** Their text, by name. */
  readonly files: Readonly<Record<string, string>>;
  /** The npm packages that went into it. */
  readonly packages: readonly string[];
}

/** A handler holds none of the user's code, so every platform of an app shares its bundle. */
const bundles = new Map<string, HandlerBundle>();

export function bundleHandler(
  name: HandlerName,
  wanted: Partial<Record<Extra, boolean>> = {},
): HandlerBundle {
  const switches = Object.fromEntries(
    (Object.keys(EXTRAS) as Extra[]).map((extra) => [EXTRAS[extra], wanted[extra] ? '"yes"' : '"no"']),
  );
  return getOrAdd(bundles, [name, ...Object.values(switches)].join(), () => build(name, switches));
}

function build(name: HandlerName, switches: Readonly<Record<string, string>>): HandlerBundle {
  // Parsing is most of a cold start, so what the API imports lazily lies in files that a feature read never opens.
  const isSplit = name === 'api';
  const { outputFiles, metafile } = buildSync({
    entryPoints: { index: builtFile(`lambdas/${name}.js`) },
    absWorkingDir: PACKAGE_ROOT,
    outdir: 'unwritten',
    bundle: true,
    ...(isSplit
      ? { format: 'esm', splitting: true, chunkNames: 'chunk-[hash]' }
      : { format: 'cjs', lineLimit: 200 }),
    platform: 'node',
    target: 'node20',
    // Only the SDK's ES modules let the operations that are never called be left out.
    mainFields: ['module', 'main'],
    // A tsconfig.json above Millrace's folder is the user's, and has no say here.
    tsconfigRaw: {},
    define: { 'import.meta.dirname': '__dirname', ...switches },
    // Unminified code names the folder of each module, which would tie the hash to the installation.
    minify: true,
    keepNames: true,
    legalComments: 'inline',
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  );
  return {
    files: isSplit
      ? commonJsChunks(outputFiles)
      : { [PACKAGE_FILES.handler]: outputFiles.map(({ text }) => text).join('') },
    packages: [...new Set(packages)],
  };
}
