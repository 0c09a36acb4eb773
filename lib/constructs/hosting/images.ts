import { type Stack, Token } from 'aws-cdk-lib';
import { hasGpu, type Registry } from '../../aws/script-settings.js';
import { ECR_IMAGE } from '../../definitions/checks/check-host.js';
import { capacityOf, type HostedEndpoint } from '../../definitions/host-endpoints.js';
import type { Framework } from '../../definitions/hosts.js';
import { MillraceError, show } from '../../support/errors.js';
import { registryAccount, registryHost } from './registries.js';

interface Published {
  readonly registry: Registry;
  readonly repository: string;
  readonly tag: string;
  readonly gpuTag?: string;
}

const PUBLISHED: Readonly<Record<Framework | 'hugging-face', Published>> = {
  'hugging-face': {
    registry: 'deepLearning',
    repository: 'huggingface-pytorch-inference',
    tag: '2.6.0-transformers5.5.3-cpu-py312-ubuntu22.04',
    gpuTag: '2.6.0-transformers5.5.3-gpu-py312-cu124-ubuntu22.04',
  },
  pytorch: {
    registry: 'deepLearning',
    repository: 'pytorch-inference',
    tag: '2.6.0-cpu-py312-ubuntu22.04-sagemaker',
    gpuTag: '2.6.0-gpu-py312-cu124-ubuntu22.04-sagemaker',
  },
  tensorflow: {
    registry: 'deepLearning',
    repository: 'tensorflow-inference',
    tag: '2.20.0-cpu-py312-amzn2023-sagemaker',
    gpuTag: '2.20.0-gpu-py312-cu129-amzn2023-sagemaker',
  },
  triton: { registry: 'deepLearning', repository: 'sagemaker-tritonserver', tag: '26.05-py3' },
  'scikit-learn': { registry: 'algorithms', repository: 'sagemaker-scikit-learn', tag: '1.9-0-cpu-py3' },
  xgboost: { registry: 'algorithms', repository: 'sagemaker-xgboost', tag: '3.2-0' },
};

export interface Image {
  readonly uri: string;
  readonly repositoryArn: string;
  /** Only on a GPU. */
  readonly ami?: string;
}

export function imageOf(stack: Stack, { name, host }: HostedEndpoint): Image {
  const gpu = hasGpu(capacityOf(host).instance);
  const described = (uri: string, account: string, repository: string): Image => ({
    uri,
    repositoryArn: stack.formatArn({ service: 'ecr', account, resource: `repository/${repository}` }),
    ami: host.ami ?? (gpu ? amiFor(uri) : undefined),
  });

  const family = host.kind === 'hugging-face' ? host.kind : host.framework;
  if (host.image === undefined && family !== undefined) {
    const { registry, repository, tag, gpuTag = tag } = PUBLISHED[family];
    const account = registryAccount(stack, registry, `the host of ${show(name)}`);
    const uri = `${registryHost(stack, account)}/${repository}:${gpu ? gpuTag : tag}`;
    return described(uri, account, repository);
  }

  const [uri = '', account = '', region, repository = ''] = ECR_IMAGE.exec(host.image ?? '') ?? [];
  if (!Token.isUnresolved(stack.region) && region !== stack.region) {
    throw new MillraceError(
      `The image of ${show(name)} is in ${region}, but SageMaker pulls only from ${stack.region}. Give one there.`,
    );
  }
  return described(uri, account, repository);
}

/** The default host's driver is too old for these images, and a mismatch fails without a log. */
function amiFor(uri: string): string {
  return /\bcu(11\d|12[0-4])\b/.test(uri)
    ? 'al2-ami-sagemaker-inference-gpu-3-1'
    : 'al2023-ami-sagemaker-inference-gpu-4-1';
}
