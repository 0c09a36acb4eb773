import { dirname } from 'node:path';
import type { defaultS3Client } from '../aws/default-s3-files.js';
import type { RemoteModel } from '../definitions/external-models.js';
import type { Project } from '../definitions/project.js';
import { findDefinition } from '../definitions/registry.js';
import { diskModelFiles } from '../local/disk-model-files.js';
import { isS3Address } from '../ports/file-matching.js';
import { httpEndpoint } from '../ports/http-endpoint.js';
import type { ModelEndpoint, ModelPorts } from '../ports/models.js';
import { getOrAdd } from '../support/collections.js';
import { messageOf, MillraceError, show } from '../support/errors.js';
import { lazy } from '../support/lazy.js';

/** By model: the address of a server that answers at /invocations, as SageMaker's containers do. */
export type Endpoints = Readonly<Record<string, string>>;

type S3Client = ReturnType<typeof defaultS3Client>;

/** The SDK is loaded only once a model or an image is found to be on AWS. */
export function laptopModels(project: Project, configPath: string, given: Endpoints = {}): ModelPorts {
  const endpoints = new Map(
    Object.entries(given).map(([name, url]) => [name, Promise.resolve(standIn(project, name, url))]),
  );
  const readFile = diskModelFiles(dirname(configPath));
  const s3 = lazy(async () => (await import('../aws/default-s3-files.js')).defaultS3Client());

  return {
    endpoint: (name) =>
      getOrAdd(endpoints, name, () => ownEndpoint(findDefinition(project, name, 'remote-model'), s3)),
    async files(location, request) {
      if (!isS3Address(location)) return readFile(location, request);
      const { s3ModelFiles } = await import('../aws/s3-model-files.js');
      return s3ModelFiles(await s3())(location, request);
    },
  };
}

/** A stand-in is never sent the model's secret. */
function standIn(project: Project, name: string, address: string): ModelEndpoint {
  try {
    findDefinition(project, name, 'remote-model');
  } catch (error) {
    throw new MillraceError(`--endpoint: ${messageOf(error)}`);
  }
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new MillraceError(
      `--endpoint ${name}=${show(address)} is not an address. Write ${name}=http://127.0.0.1:8080.`,
    );
  }
  url.pathname = url.pathname.replace(/\/?$/, '/invocations');
  return httpEndpoint(url.href);
}

async function ownEndpoint(model: RemoteModel, s3: () => Promise<S3Client>): Promise<ModelEndpoint> {
  const { name, host, url, secret, header } = model;
  if (host) {
    throw new MillraceError(
      `it is hosted on AWS. Add --aws, or start it with \`millrace serve ${name}\` and add --endpoint ${name}=URL.`,
    );
  }
  const local = process.env[`MILLRACE_SECRET_${name.toUpperCase().replaceAll('-', '_')}`];
  if (url !== undefined && secret === undefined) return httpEndpoint(url);
  if (url !== undefined && local) return httpEndpoint(url, { header, secret: () => Promise.resolve(local) });
  const { remoteEndpoint } = await import('../aws/remote-models.js');
  return remoteEndpoint(await s3(), model);
}
