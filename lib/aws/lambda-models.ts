import type { RemoteModel } from '../definitions/external-models.js';
import { definitionsOf, findDefinition } from '../definitions/registry.js';
import { isS3Address } from '../ports/file-matching.js';
import type { ModelEndpoint, ModelFiles, ModelPorts } from '../ports/models.js';
import { getOrAdd } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { hostedAddress } from './hosted-endpoints.js';
import { type LambdaRuntime, readManifest } from './lambda-runtime.js';
import { publishModelMetrics } from './powertools-telemetry.js';

export function lambdaModels(runtime: LambdaRuntime): ModelPorts {
  const { project, settings, ports } = runtime;
  const endpoints = new Map<string, Promise<ModelEndpoint>>();
  const readObject: ModelFiles = async (...request) =>
    (await import('./lambda-s3.js')).readModelFile(...request);
  return {
    endpoint: (name) =>
      getOrAdd(endpoints, name, () => openEndpoint(runtime, findDefinition(project, name, 'remote-model'))),
    async files(location, request) {
      if (isS3Address(location)) return readObject(location, request);
      // A local file's copy is named by its content, so a new one comes only with a new function.
      if (request.unless !== undefined) return undefined;
      const owner = definitionsOf(project, 'onnx-model').find(({ file }) => file === location);
      const [copy] = new Map(readManifest().uploads).get(owner?.name ?? '') ?? [];
      if (!copy)
        throw new MillraceError(`${location} was not there at deploy time. Put it there and deploy again.`);
      return readObject(ports.objects.locate(copy.key), request);
    },
    publish: (metrics) => publishModelMetrics(settings, metrics),
  };
}

async function openEndpoint({ settings, ports }: LambdaRuntime, model: RemoteModel): Promise<ModelEndpoint> {
  // The construct fixes this variable as it bundles, which leaves the import out where no model needs it.
  const remote =
    process.env.MILLRACE_BUNDLES_REMOTE === 'no' ? undefined : await import('./remote-models.js');
  if (!remote) throw new Error('This function was bundled without remote models. Deploy again.');
  const s3 = (await import('./lambda-s3.js')).sharedS3();
  const { name, host } = model;
  if (!host) return remote.remoteEndpoint(s3, model);
  const { asynchronous, queuePrefix, ...address } = hostedAddress(settings, { name, host });
  const inputs = asynchronous ? ports.objects.locate(`${queuePrefix}in/`) : undefined;
  return remote.remoteEndpoint(s3, model, { ...address, inputs });
}
