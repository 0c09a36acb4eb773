import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { CloudFormationClient, DescribeStacksCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { SFNClient } from '@aws-sdk/client-sfn';
import type { Api } from '../handlers/api/protocol.js';
import type { ItemStore } from '../ports/item-store.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { SourceFile, SourceFiles } from '../ports/source-files.js';
import { WORKFLOW_NAMES, type WorkflowName, type Workflows } from '../ports/workflows.js';
import { messageOf, MillraceError } from '../support/errors.js';
import { explaining } from './caller-errors.js';
import { clientSettings, s3Settings } from './clients.js';
import { type DeploymentId, readOutputs, stackNames, UPLOADS_PREFIX } from './deployment.js';
import { dynamoItems } from './dynamo-items.js';
import { s3Files } from './s3-files.js';
import { s3Objects } from './s3-objects.js';
import { uploadFile } from './s3-upload.js';
import { faultOf } from './service-errors.js';
import { apiUrl, signedApi } from './signed-api.js';
import { stepFunctions } from './step-functions.js';

/** A deployment as a caller outside it sees it, with the caller's own credentials. */
interface OpenDeployment {
  readonly api: Api;
  readonly workflows: Workflows;
  readonly objects: ObjectStore;
  readonly items: ItemStore;
  /** The caller's own files on S3. */
  readonly remoteFiles: SourceFiles;
  /** Copies a file to where the workflows may read it, and gives its address. */
  upload(file: SourceFile): Promise<string>;
  close(): void;
}

export async function regionOf({ config }: { config: { region(): Promise<string> } }): Promise<string> {
  try {
    return await config.region();
  } catch (error) {
    throw new MillraceError(
      `No AWS region can be used (${messageOf(error)}). Set AWS_REGION, or a region in your AWS profile.`,
    );
  }
}

/** Undefined if there is no such stack. */
export async function findStack(client: CloudFormationClient, name: string): Promise<Stack | undefined> {
  try {
    return (await client.send(new DescribeStacksCommand({ StackName: name }))).Stacks?.[0];
  } catch (error) {
    if (faultOf(error) === 'ValidationError' && /does not exist/.test(messageOf(error))) return undefined;
    throw error;
  }
}

export async function openDeployment(id: DeploymentId): Promise<OpenDeployment> {
  const { compute } = stackNames(id);
  const cloudFormation = explaining(new CloudFormationClient(clientSettings()));
  const region = await regionOf(cloudFormation);
  const stack = await findStack(cloudFormation, compute).finally(() => cloudFormation.destroy());
  if (!stack) {
    throw new MillraceError(
      `Project "${id.project}" has no stage "${id.stage}" in ${region} of this account: there is no stack ${compute}. ` +
        'Run `cdk deploy --all`, or check --stage, AWS_REGION and AWS_PROFILE.',
    );
  }
  const outputs = readOutputs(id, stack.Outputs ?? []);
  const url = apiUrl(outputs.apiUrl);

  // One provider for all, so that a person is asked for a code, or a role is assumed, only once.
  const { credentials, systemClockOffset } = cloudFormation.config;
  const s3 = explaining(new S3Client({ ...s3Settings(), credentials }));
  const dynamo = explaining(new DynamoDBClient({ ...clientSettings(), credentials }));
  const sfn = explaining(new SFNClient({ ...clientSettings(), credentials }));
  const arns = Object.fromEntries(WORKFLOW_NAMES.map((name) => [name, outputs[`${name}Arn`]]));

  return {
    api: signedApi({ url, region, credentials, clockOffsetMs: systemClockOffset }),
    workflows: stepFunctions(sfn, arns as Record<WorkflowName, string>),
    objects: s3Objects(s3, outputs.bucket, outputs.keyPrefix),
    items: dynamoItems(dynamo, outputs.table),
    remoteFiles: s3Files(s3),
    upload: (file) => upload(s3, file, outputs.bucket, outputs.keyPrefix + UPLOADS_PREFIX),
    close: () => [s3, dynamo, sfn].forEach((client) => client.destroy()),
  };
}

/** A file on S3 is copied too, because the workflows' roles read only what the definitions name. */
async function upload(client: S3Client, file: SourceFile, bucket: string, prefix: string): Promise<string> {
  // The name's ending gives the format. The rest must not read as a glob.
  const name = basename(file.name).replaceAll(/[^\w.-]/g, '-');
  const key = `${prefix}${randomUUID()}/${name}`;
  await uploadFile(client, bucket, key, file.uri);
  return `s3://${bucket}/${key}`;
}
