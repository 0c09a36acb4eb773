import { mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import type { Construct } from 'constructs';
import { create } from 'tar';
import { PACKAGE_ROOT } from '../../config/package-files.js';
import { type HostedEndpoint, servingManifest } from '../../definitions/host-endpoints.js';
import { isLocalWeights } from '../../definitions/hosts.js';
import { isS3Address } from '../../ports/file-matching.js';
import { MillraceError, show } from '../../support/errors.js';
import { inScratchSync } from '../../support/scratch.js';

const HANDLER_FILES = ['inference.py', 'millrace_serving'];
const LEFT_OUT = ['.git', '__pycache__', '.DS_Store'];

/** The S3 address of what SageMaker puts in /opt/ml/model. Local files get a key that is their hash. */
export function artifactOf(
  scope: Construct,
  endpoint: HostedEndpoint,
  configFolder: string,
): string | undefined {
  const { name, host } = endpoint;
  if (host.kind === 'hugging-face')
    return packed(scope, (scratch) => layOut(endpoint, scratch, configFolder));
  if (host.artifact === undefined || isS3Address(host.artifact)) return host.artifact;

  const path = resolve(configFolder, host.artifact);
  if (isFile(path) && path.endsWith('.tar.gz')) return uploaded(scope, path);
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory() || readdirSync(path).length === 0) {
    throw new MillraceError(
      `The artifact of ${show(name)}, ${path}, must be a .tar.gz or a folder with files.`,
    );
  }
  const entry = entryOf(host);
  if (entry !== undefined && !isFile(join(path, 'code', entry))) {
    throw new MillraceError(
      `The artifact of ${show(name)}, ${path}, has no code/${entry}. Add it, or set entry.`,
    );
  }
  return packed(scope, () => path);
}

/** The script that the container runs, if it is told of one. */
export function entryOf(host: HostedEndpoint['host']): string | undefined {
  if (host.kind === 'hugging-face') return 'inference.py';
  return host.entry ?? (host.framework === 'scikit-learn' ? 'inference.py' : undefined);
}

/** Our handler, the list of models, and the weights that are local. The handler fetches the others. */
function layOut({ models }: HostedEndpoint, scratch: string, configFolder: string): string {
  const root = join(scratch, 'model');
  mkdirSync(join(root, 'code'), { recursive: true });
  for (const file of HANDLER_FILES)
    symlinkSync(join(PACKAGE_ROOT, 'python/serving', file), join(root, 'code', file));
  const manifest = servingManifest(models, (weights, name) => {
    if (!isLocalWeights(weights)) return weights;
    const folder = resolve(configFolder, weights);
    if (!isFile(join(folder, 'config.json'))) {
      throw new MillraceError(
        `The weights of ${show(name)}, ${folder}, have no config.json. Give a folder written by save_pretrained.`,
      );
    }
    symlinkSync(folder, join(root, `weights-${name}`));
    return `./weights-${name}`;
  });
  writeFileSync(join(root, 'models.json'), manifest);
  return root;
}

/** Without times or owners, so that the same files give the same hash and redeploy nothing. */
function packed(scope: Construct, folderIn: (scratch: string) => string): string {
  return inScratchSync((scratch) => {
    const cwd = folderIn(scratch);
    const file = join(scratch, 'model.tar.gz');
    const filter = (path: string): boolean => !LEFT_OUT.includes(basename(path));
    // Weights hardly compress, so the quickest level does as well as any.
    const settings = { gzip: { level: 1 }, portable: true, noMtime: true, follow: true, strict: true };
    // tar would take a name that starts with @ for an archive to merge.
    const names = readdirSync(cwd).map((name) => name.replace(/^@/, './@'));
    create({ ...settings, sync: true, file, cwd, filter }, names.sort());
    return uploaded(scope, file);
  });
}

function uploaded(scope: Construct, path: string): string {
  const asset = new Asset(scope, 'Artifact', { path });
  // With an open account or region, `s3ObjectUrl` is one token, from which no ARN can be cut.
  return `s3://${asset.s3BucketName}/${asset.s3ObjectKey}`;
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}
