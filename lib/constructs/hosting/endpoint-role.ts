import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import type { HostedAddress } from '../../aws/hosted-endpoints.js';
import { type Access, allow, allowImagePulls } from '../access.js';
import type { Names } from '../names.js';
import type { Image } from './images.js';

interface Needs {
  readonly address: HostedAddress;
  readonly image: Image;
  /** S3 addresses of archives, and of prefixes, which end in a slash. */
  readonly reads: readonly string[];
}

/** One for each endpoint, because the container's code runs with it. */
export function addEndpointRole(scope: Construct, names: Names, access: Access, needs: Needs): Role {
  const { address, image, reads } = needs;
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('sagemaker.amazonaws.com') });

  allowImagePulls(role, [image.repositoryArn]);

  const groups = [`Endpoints/${address.endpoint}`];
  if (address.component) groups.push(`InferenceComponents/${address.component}`);
  allow(
    role,
    ['logs:CreateLogGroup', 'logs:CreateLogStream', 'logs:DescribeLogStreams', 'logs:PutLogEvents'],
    groups.map((group) => names.arn('logs', `log-group:/aws/sagemaker/${group}:*`)),
  );
  allow(role, ['cloudwatch:PutMetricData'], ['*'], {
    StringLike: { 'cloudwatch:namespace': ['/aws/sagemaker/*', 'AWS/SageMaker'] },
  });

  for (const read of reads) {
    const path = read.slice('s3://'.length);
    const isPrefix = path.endsWith('/');
    allow(role, ['s3:GetObject'], [names.s3Arn(isPrefix ? `${path}*` : path)]);
    if (!isPrefix) continue;
    const [bucket = '', ...folders] = path.split('/');
    allow(role, ['s3:ListBucket'], [names.s3Arn(bucket)], {
      StringLike: { 's3:prefix': `${folders.join('/')}*` },
    });
  }

  if (address.asynchronous) {
    const { queuePrefix } = address;
    access.objects(role, {
      read: [`${queuePrefix}in/`],
      write: [`${queuePrefix}out/`, `${queuePrefix}failed/`],
    });
  }
  return role;
}
