import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { PACKAGE_FILES, type PackageManifest } from '../aws/lambda-package.js';
import type { LoadedConfig } from '../config/load-config.js';
import { total } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { inScratchSync } from '../support/scratch.js';
import { bundleHandler, type HandlerName } from './bundle-handler.js';
import { modelsRunBy } from './model-access.js';
import { copyOnnxRuntime } from './onnx-runtime.js';
import { scriptsAmong } from './script-training.js';

const MEGABYTE = 2 ** 20;
const MAX_UNZIPPED_BYTES = 250 * MEGABYTE;

/** What every function carries beside its handler. */
export interface Cargo {
  readonly config: LoadedConfig;
  readonly manifest: PackageManifest;
}

/**
 * Hands a function's code to `create`, which must use it at once: the CDK copies the folder when the
 * function is made, and it is then removed.
 */
export function withFunctionCode<Made>(
  scope: Construct,
  name: HandlerName,
  cargo: Cargo,
  create: (code: Code) => Made,
): Made {
  // Such a stack is only being listed or destroyed, or stands aside while another is deployed.
  if (!Stack.of(scope).bundlingRequired) return create(Code.fromInline('// Not bundled.'));

  const { project } = cargo.config;
  const models = modelsRunBy(project, name);
  const hasScripts = scriptsAmong(name === 'training' ? project.definitions : models).length > 0;
  const extras = {
    onnxModels: models.some(({ kind }) => kind === 'onnx-model'),
    remoteModels: models.some(({ kind }) => kind === 'remote-model'),
    trainingJobs: name === 'training' && hasScripts,
  };
  const files = {
    ...bundleHandler(name, extras).files,
    // The laptop runs these very characters, and features are identified by their functions' source.
    [PACKAGE_FILES.config]: cargo.config.code,
    [PACKAGE_FILES.manifest]: JSON.stringify(cargo.manifest),
    // Whatever lies above the folder, the handler is CommonJS.
    'package.json': JSON.stringify({ type: 'commonjs' }),
  };
  const bytes = total(Object.values(files).map((text) => Buffer.byteLength(text)));
  if (bytes > MAX_UNZIPPED_BYTES) {
    throw new MillraceError(
      `With ${cargo.config.path} and all that it imports, the ${name} function has ${Math.ceil(bytes / MEGABYTE)} MB, ` +
        `and Lambda takes ${MAX_UNZIPPED_BYTES / MEGABYTE}. Import less, and keep data in sources.`,
    );
  }

  return inScratchSync((folder) => {
    for (const [file, text] of Object.entries(files)) {
      writeFileSync(join(folder, file), text);
      // Lambda runs as another user, whom a strict umask would lock out.
      chmodSync(join(folder, file), 0o644);
    }
    // A script's model is ONNX too.
    if (hasScripts || extras.onnxModels) copyOnnxRuntime(folder);
    return create(Code.fromAsset(folder, { displayName: `Millrace ${name} function` }));
  });
}
