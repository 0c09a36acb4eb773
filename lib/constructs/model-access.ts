import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import { QUEUED_INPUTS } from '../aws/deployment.js';
import { type HostedAddress, hostedAddress } from '../aws/hosted-endpoints.js';
import { PREDICTOR_KINDS, reachedBy } from '../definitions/call-graph.js';
import type { Callable } from '../definitions/ensembles.js';
import type { RemoteModel } from '../definitions/external-models.js';
import { hostedEndpoints } from '../definitions/host-endpoints.js';
import type { Definition, Project } from '../definitions/project.js';
import { definitionsOf } from '../definitions/registry.js';
import { predictionLogPrefix } from '../ensembles/prediction-log.js';
import { isS3Address } from '../ports/file-matching.js';
import { DRIFT_FOLDER } from '../training/monitoring/served-counts.js';
import { allow } from './access.js';
import type { HandlerName } from './bundle-handler.js';
import type { Names } from './names.js';
import { FOLDERS, type Platform } from './platform.js';

/** The models that a function may call, with all that they call. */
export function modelsRunBy(project: Project, handler: HandlerName): Callable[] {
  if (handler === 'api') return reachedBy(...definitionsOf(project, ...PREDICTOR_KINDS));
  return handler === 'scoring'
    ? reachedBy(...definitionsOf(project, 'scoring').map(({ model }) => model))
    : [];
}

/** Gives a function what its models need, and nothing for any other model. */
export function grantModels(platform: Platform, handler: HandlerName, runner: IGrantable): void {
  const reached = modelsRunBy(platform.project, handler);
  grantHostedCalls(platform, reached, runner);
  for (const used of reached) grantOne(platform, runner, used);
}

/** Lets a function call the hosted models among `definitions`, and no other endpoint. */
export function grantHostedCalls(
  { names, access }: Pick<Platform, 'names' | 'access'>,
  definitions: readonly Definition[],
  runner: IGrantable,
): void {
  for (const hosted of hostedEndpoints(definitions)) {
    const { queuePrefix: queue, ...address } = hostedAddress(names, hosted);
    allowInvoking(names, runner, address);
    if (address.asynchronous)
      access.objects(runner, { write: [`${queue}in/`], read: [`${queue}out/`, `${queue}failed/`] });
  }
}

function grantOne(platform: Platform, runner: IGrantable, used: Callable): void {
  const { access, names, cargo } = platform;
  const objectArn = (address: string): string => names.s3Arn(address.slice('s3://'.length));
  if (used.kind === 'model') access.objects(runner, { read: [FOLDERS.models], write: [DRIFT_FOLDER] });
  if (used.kind === 'split' && used.log !== false)
    access.objects(runner, { write: [predictionLogPrefix(used.name)] });
  if (used.kind === 'onnx-model') {
    const copies = cargo.manifest.uploads.find(([name]) => name === used.name)?.[1] ?? [];
    if (isS3Address(used.file)) allow(runner, ['s3:GetObject'], [objectArn(used.file)]);
    else access.objects(runner, { read: copies.map(({ key }) => key) });
  }
  if (used.kind !== 'remote-model' && used.kind !== 'custom-model') return;

  for (const prefix of used.images?.s3 ?? []) allow(runner, ['s3:GetObject'], [objectArn(`${prefix}*`)]);
  if (used.kind === 'remote-model') grantRemote(platform, runner, used);
  else for (const { actions, resources } of used.grants ?? []) allow(runner, actions, resources);
}

function grantRemote({ names }: Platform, runner: IGrantable, model: RemoteModel): void {
  const { endpoint, component, asynchronous, secret } = model;
  if (secret !== undefined) {
    // Secrets Manager ends each ARN with a hyphen and six characters of its own.
    const stem = secret.startsWith('arn:') ? secret : names.arn('secretsmanager', `secret:${secret}`);
    allow(runner, ['secretsmanager:GetSecretValue'], [...(stem === secret ? [stem] : []), `${stem}-??????`]);
  }
  if (endpoint === undefined) return;
  allowInvoking(names, runner, { endpoint, component, asynchronous: asynchronous !== undefined });
  if (asynchronous === undefined) return;
  const path = asynchronous.slice('s3://'.length);
  allow(runner, ['s3:PutObject'], [names.s3Arn(`${path}${QUEUED_INPUTS}*`)]);
  allow(runner, ['s3:GetObject'], [names.s3Arn(`${path}*`)]);
  // Without this S3 answers 403, not 404, while the answer is still being computed.
  allow(runner, ['s3:ListBucket'], [names.s3Arn(path.slice(0, path.indexOf('/')))]);
}

function allowInvoking(
  names: Names,
  runner: IGrantable,
  { endpoint, component, asynchronous }: Pick<HostedAddress, 'endpoint' | 'component' | 'asynchronous'>,
): void {
  const resources = [`endpoint/${endpoint}`, ...(component ? [`inference-component/${component}`] : [])];
  // SageMaker has put names in ARNs both in lower case and as given, and IAM minds the case.
  const spellings = new Set(resources.flatMap((resource) => [resource, resource.toLowerCase()]));
  allow(
    runner,
    [asynchronous ? 'sagemaker:InvokeEndpointAsync' : 'sagemaker:InvokeEndpoint'],
    [...spellings].map((resource) => names.arn('sagemaker', resource)),
  );
}
