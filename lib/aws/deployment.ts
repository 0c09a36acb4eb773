// What the construct, the Lambdas and a client agree on. It imports neither the SDK nor the CDK.
import type { WorkflowName } from '../ports/workflows.js';
import { MillraceError, show } from '../support/errors.js';

export const DEFAULT_STAGE = 'dev';

/** Below the key prefix: where a client puts files of rows for the dataset workflow. They expire. */
export const UPLOADS_PREFIX = 'uploads/';

/** Below an existing asynchronous endpoint's prefix: where its requests are left. */
export const QUEUED_INPUTS = 'millrace-inputs/';

export interface DeploymentId {
  readonly project: string;
  readonly stage: string;
}

/** The compute stack's outputs. */
export const OUTPUTS = {
  apiUrl: 'ApiUrl',
  backfillArn: 'BackfillStateMachineArn',
  batchArn: 'BatchStateMachineArn',
  datasetArn: 'DatasetStateMachineArn',
  scoringArn: 'ScoringStateMachineArn',
  trainingArn: 'TrainingStateMachineArn',
  upkeepArn: 'UpkeepStateMachineArn',
  bucket: 'BucketName',
  keyPrefix: 'KeyPrefix',
  table: 'TableName',
  workGroup: 'AthenaWorkGroup',
  database: 'GlueDatabase',
  dashboard: 'DashboardName',
} as const satisfies Record<`${WorkflowName}Arn`, string> & Record<string, string>;

/** `apiUrl` and `keyPrefix` end in a slash. */
export type DeploymentOutputs = Readonly<Record<keyof typeof OUTPUTS, string>>;

/** Project names may hold hyphens, so a stage must not, or "a-b" at "c" would be "a" at "b-c". */
export function checkStage(stage: string): void {
  if (typeof stage !== 'string' || !/^[a-z][a-z0-9]{0,15}$/.test(stage)) {
    throw new MillraceError(
      `The stage is ${show(stage)}. Use up to 16 lower-case letters and digits, starting with a letter, such as "prod".`,
    );
  }
}

/** What the names of a deployment's stacks and resources start with. */
export function deploymentName({ project, stage }: DeploymentId): string {
  checkStage(stage);
  return `millrace-${project}-${stage}`;
}

export function stackNames(id: DeploymentId): Readonly<Record<'data' | 'compute' | 'hosting', string>> {
  const name = deploymentName(id);
  return { data: `${name}-data`, compute: `${name}-compute`, hosting: `${name}-hosting` };
}

/** What the names of the Athena catalogs made for connectors start with. */
export function catalogPrefixOf(id: DeploymentId): string {
  return `${deploymentName(id).replaceAll('-', '_')}__`;
}

/** The stream made for a source. No name has a dot, so `<deployment>.*` matches this deployment's alone. */
export function streamName(id: DeploymentId, source: string): string {
  return `${deploymentName(id)}.${source}`;
}

/** Reads the `Outputs` that DescribeStacks gives for the compute stack. */
export function readOutputs(
  id: DeploymentId,
  outputs: readonly { readonly OutputKey?: string; readonly OutputValue?: string }[],
): DeploymentOutputs {
  const entries = Object.entries(OUTPUTS).map(([field, name]) => {
    const value = outputs.find(({ OutputKey }) => OutputKey === name)?.OutputValue;
    if (value === undefined) {
      throw new MillraceError(
        `The stack ${stackNames(id).compute} has no output ${name}. Let its deployment finish, or run \`cdk deploy --all\` again.`,
      );
    }
    return [field, value];
  });
  return Object.fromEntries(entries) as DeploymentOutputs;
}
