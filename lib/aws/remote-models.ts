import type { S3Client } from '@aws-sdk/client-s3';
import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import type { RemoteModel } from '../definitions/external-models.js';
import { httpEndpoint } from '../ports/http-endpoint.js';
import type { ModelEndpoint } from '../ports/models.js';
import { clientSettings } from './clients.js';
import { QUEUED_INPUTS } from './deployment.js';
import { asynchronousEndpoint, realTimeEndpoint, runtimeClient } from './sagemaker-endpoint.js';
import { storedSecret } from './stored-secret.js';

interface SageMakerAddress {
  readonly endpoint: string;
  readonly component?: string;
  /** For an asynchronous endpoint: the s3:// prefix to leave requests under. */
  readonly inputs?: string;
}

/** `hosted` is where the deployment put the model, if it has a host. */
export function remoteEndpoint(s3: S3Client, model: RemoteModel, hosted?: SageMakerAddress): ModelEndpoint {
  const { url, secret, header, endpoint = '', component, asynchronous } = model;
  if (url !== undefined) {
    const read = secret && storedSecret(new SecretsManagerClient(clientSettings()), secret);
    return httpEndpoint(url, read ? { header, secret: read } : undefined);
  }
  const address = hosted ?? { endpoint, component, inputs: asynchronous && asynchronous + QUEUED_INPUTS };
  return address.inputs
    ? asynchronousEndpoint({ runtime: runtimeClient(), s3 }, { ...address, inputs: address.inputs })
    : realTimeEndpoint(runtimeClient(), address);
}
