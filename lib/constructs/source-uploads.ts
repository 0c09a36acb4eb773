import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { Annotations, type Stack } from 'aws-cdk-lib';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { type PackageManifest, SOURCES_PREFIX, type UploadedFile } from '../aws/lambda-package.js';
import type { LoadedConfig } from '../config/load-config.js';
import { definitionsOf } from '../definitions/registry.js';
import { filesOf } from '../definitions/sources.js';
import { isS3Address } from '../ports/file-matching.js';
import type { SourceFile } from '../ports/source-files.js';
import { getOrAdd } from '../support/collections.js';
import { MillraceError, show } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { findLocalFiles } from './local-files.js';

/** The most that S3 copies in one call. */
const MAX_FILE_BYTES = 5 * 2 ** 30;

interface SourceUploads {
  readonly uploads: PackageManifest['uploads'];
  /** Undefined if nothing is uploaded. */
  readonly assetBucket?: string;
}

/** Makes an asset of each local file of the sources and the ONNX models. Assets add nothing to the template. */
export function addSourceUploads(stack: Stack, { path, project }: LoadedConfig): SourceUploads {
  if (!stack.bundlingRequired) return { uploads: [] };
  const assets = new Map<string, Asset>();

  const upload = (source: string, { uri, name, size }: SourceFile): UploadedFile => {
    if (size > MAX_FILE_BYTES) {
      throw new MillraceError(
        `Source "${source}": ${name} has ${size} bytes, and a deployment uploads files of up to 5 GiB. ` +
          'Split it, or put it in S3 and name its s3:// address.',
      );
    }
    const { s3ObjectKey, assetHash } = getOrAdd(
      assets,
      name,
      // The CDK would hash a link's own text, not the content behind it.
      () => new Asset(stack, `File${shortHash(name)}`, { path: realpathSync(uri), displayName: name }),
    );
    return { name, size, assetKey: s3ObjectKey, key: SOURCES_PREFIX + assetHash };
  };

  const uploads = definitionsOf(project, 'stream-source', 'batch-source').flatMap((source) => {
    const location = filesOf(source)?.location;
    if (location === undefined || isS3Address(location)) return [];
    const files = findLocalFiles(dirname(path), location).map((file) => upload(source.name, file));
    if (files.length > 0) return [[source.name, files] as const];
    Annotations.of(stack).addWarningV2(
      `millrace:missingFiles:${source.name}`,
      `Source "${source.name}" has no files at ${show(location)}, so none are uploaded, and a backfill or ` +
        'training that reads it will fail. Put them there and deploy again, or name an s3:// address.',
    );
    return [];
  });
  for (const { name, file } of definitionsOf(project, 'onnx-model')) {
    if (isS3Address(file)) continue;
    const [found, ...others] = findLocalFiles(dirname(path), file);
    if (!found || others.length > 0)
      throw new MillraceError(`Model "${name}": ${show(file)} is not one file. Put the .onnx file there.`);
    uploads.push([name, [upload(name, found)]]);
  }
  return { uploads, assetBucket: [...assets.values()][0]?.s3BucketName };
}
