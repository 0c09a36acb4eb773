import type { Stack } from 'aws-cdk-lib';
import type { Role } from 'aws-cdk-lib/aws-iam';
import { CfnEndpoint, CfnEndpointConfig, CfnInferenceComponent, CfnModel } from 'aws-cdk-lib/aws-sagemaker';
import { Construct } from 'constructs';
import { hostedAddress } from '../../aws/hosted-endpoints.js';
import { hasGpu } from '../../aws/script-settings.js';
import { capacityOf, type HostedEndpoint } from '../../definitions/host-endpoints.js';
import type { Host } from '../../definitions/hosts.js';
import { isS3Address } from '../../ports/file-matching.js';
import type { Access } from '../access.js';
import type { Names } from '../names.js';
import { artifactOf, entryOf } from './artifacts.js';
import { addEndpointRole } from './endpoint-role.js';
import { imageOf } from './images.js';
import { addScaling, VARIANT } from './scaling.js';

const QUEUED_SECONDS = 3600;
const QUEUED_BYTES = 100 * 2 ** 20;

interface Hosting {
  readonly stack: Stack;
  readonly names: Names;
  readonly access: Access;
  readonly configFolder: string;
}

/** Only the endpoint and its component are named, so that CloudFormation can replace the rest. Gives its role. */
export function addEndpoint(hosting: Hosting, hosted: HostedEndpoint): Role {
  const { stack, names, access } = hosting;
  const address = hostedAddress(names, hosted);
  const capacity = capacityOf(hosted.host);
  const scope = new Construct(stack, address.endpoint);

  const image = imageOf(stack, hosted);
  const artifact = artifactOf(scope, hosted, hosting.configFolder);
  const weights = hosted.models.flatMap(({ host }) => (host.kind === 'hugging-face' ? [host.weights] : []));
  const reads = [...(artifact ? [artifact] : []), ...weights.filter(isS3Address)];
  const role = addEndpointRole(scope, names, access, { address, image, reads });

  const model = new CfnModel(scope, 'Model', {
    executionRoleArn: role.roleArn,
    primaryContainer: {
      image: image.uri,
      environment: environmentOf(hosted.host, stack),
      ...(artifact?.endsWith('/')
        ? {
            modelDataSource: {
              s3DataSource: { s3Uri: artifact, s3DataType: 'S3Prefix', compressionType: 'None' },
            },
          }
        : { modelDataUrl: artifact }),
    },
  });

  const timeouts = {
    containerStartupHealthCheckTimeoutInSeconds: capacity.startupSeconds,
    modelDataDownloadTimeoutInSeconds: capacity.startupSeconds,
  };
  const queue = `s3://${names.bucket}/${names.keyPrefix}${address.queuePrefix}`;
  const outputConfig = {
    s3OutputPath: `${queue}out/`,
    s3FailurePath: `${queue}failed/`,
    kmsKeyId: access.bucketKey?.keyArn,
  };
  const config = new CfnEndpointConfig(scope, 'Config', {
    executionRoleArn: address.component && role.roleArn,
    asyncInferenceConfig: address.asynchronous
      ? {
          outputConfig,
          clientConfig: { maxConcurrentInvocationsPerInstance: Math.ceil(capacity.targetConcurrency) },
        }
      : undefined,
    productionVariants: [
      {
        variantName: VARIANT,
        instanceType: capacity.instance,
        initialInstanceCount: Math.max(capacity.minInstances, 1),
        inferenceAmiVersion: image.ami,
        routingConfig: address.asynchronous ? undefined : { routingStrategy: 'LEAST_OUTSTANDING_REQUESTS' },
        ...timeouts,
        ...(address.component
          ? {
              managedInstanceScaling: {
                status: 'ENABLED',
                minInstanceCount: 0,
                maxInstanceCount: capacity.maxInstances,
              },
            }
          : { modelName: model.attrModelName, initialVariantWeight: 1 }),
      },
    ],
  });
  // SageMaker tries the role's policy as soon as it is given the role.
  for (const user of [model, config]) user.node.addDependency(role.node.findChild('DefaultPolicy'));

  const endpoint = new CfnEndpoint(scope, 'Endpoint', {
    endpointName: address.endpoint,
    endpointConfigName: config.attrEndpointConfigName,
  });
  const component =
    address.component === undefined
      ? undefined
      : new CfnInferenceComponent(scope, 'Component', {
          inferenceComponentName: address.component,
          endpointName: endpoint.attrEndpointName,
          variantName: VARIANT,
          runtimeConfig: { copyCount: 1 },
          specification: {
            modelName: model.attrModelName,
            startupParameters: timeouts,
            computeResourceRequirements: {
              minMemoryRequiredInMb: 1024,
              ...(hasGpu(capacity.instance)
                ? { numberOfAcceleratorDevicesRequired: 1 }
                : { numberOfCpuCoresRequired: 1 }),
            },
          },
        });
  addScaling(scope, component ?? endpoint, address, capacity);
  return role;
}

function environmentOf(host: Host, stack: Stack): Record<string, string> {
  const { asynchronous, instance, startupSeconds } = capacityOf(host);
  const entry = entryOf(host);
  const huggingFace = {
    AWS_DEFAULT_REGION: stack.region,
    HF_HOME: '/tmp/huggingface',
    HF_HUB_DISABLE_TELEMETRY: '1',
    DISABLE_SAFETENSORS_CONVERSION: 'true',
    // Each worker holds a copy of every model. On a GPU instance the default is one for each GPU.
    ...(!hasGpu(instance) && { SAGEMAKER_MODEL_SERVER_WORKERS: '1' }),
    // The model server gives loading no longer than it gives a request.
    SAGEMAKER_MODEL_SERVER_TIMEOUT: `${asynchronous ? QUEUED_SECONDS : startupSeconds}`,
    ...(asynchronous && {
      MMS_MAX_REQUEST_SIZE: `${QUEUED_BYTES}`,
      MMS_MAX_RESPONSE_SIZE: `${QUEUED_BYTES}`,
    }),
  };
  const container = {
    ...(asynchronous && { SAGEMAKER_MODEL_SERVER_TIMEOUT: `${QUEUED_SECONDS}` }),
    // Nothing reads it: a changed value is what makes CloudFormation deploy the artifact again.
    ...(host.revision !== undefined && { MILLRACE_REVISION: host.revision }),
  };
  return {
    ...(entry !== undefined && {
      SAGEMAKER_PROGRAM: entry,
      SAGEMAKER_SUBMIT_DIRECTORY: '/opt/ml/model/code',
    }),
    ...(host.kind === 'hugging-face' ? huggingFace : container),
    ...host.environment,
  };
}
