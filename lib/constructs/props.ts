import { Duration, type Environment, RemovalPolicy, Token } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { checkStage, DEFAULT_STAGE } from '../aws/deployment.js';
import { DEFAULT_CONFIG } from '../config/load-config.js';
import { messageOf, MillraceError, show } from '../support/errors.js';

export interface FeaturePlatformProps {
  /**
   * The project's config file, from the folder that holds cdk.json.
   * @default 'millrace.config.ts'
   */
  readonly config?: string;
  /**
   * Tells deployments of one project apart: up to 16 lower-case letters and digits.
   * @default 'dev'
   */
  readonly stage?: string;
  /**
   * The account and region of both stacks.
   * @default - those of the credentials that deploy
   */
  readonly env?: Environment;
  /**
   * A bucket of the same account and region, to hold the objects under `millrace/<project>/<stage>/`.
   * Its encryption and lifecycle rules stay yours: expire `work/` and `uploads/` there after 15 days.
   * @default - a new bucket
   */
  readonly bucket?: IBucket;
  /**
   * Encrypts the table, and the buckets and streams that are created.
   * @default - keys that AWS manages
   */
  readonly encryptionKey?: IKey;
  /**
   * Hears of every alarm.
   * @default - alarms notify nobody
   */
  readonly alarmTopic?: ITopic;
  /**
   * Whether a deployment that changes the definitions starts a backfill of what they lack.
   * @default true
   */
  readonly backfillOnDeploy?: boolean;
  /**
   * What happens to the buckets, table and streams when they leave the stack.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * The memory of the functions that backfill, build datasets and train, in MB.
   * @default 3008, the most that a new account allows
   */
  readonly workerMemory?: number;
  /**
   * How many of those functions one execution runs at once.
   * @default 4, so that two executions leave two of a new account's ten for the API and the streams
   */
  readonly workerConcurrency?: number;
  /**
   * The shards of each stream that is created. One takes 1,000 events or 1 MB a second.
   * @default 1
   */
  readonly streamShards?: number | 'on-demand';
  /**
   * How long those streams keep events, from 1 to 365 days.
   * @default Duration.days(7)
   */
  readonly streamRetention?: Duration;
  /**
   * The rate above which a route of the API answers 429. Bursts may be twice as large, up to 5,000.
   * @default 100
   */
  readonly apiRequestsPerSecond?: number;
  /**
   * Adds API Gateway's own access log, which also has the requests that it refuses. The account must
   * already have given API Gateway a CloudWatch role in this region, or the deployment fails.
   * @default false, so only the API's function logs requests
   */
  readonly apiGatewayLogs?: boolean;
}

type Optional = 'env' | 'bucket' | 'encryptionKey' | 'alarmTopic';

export type Options = Required<Omit<FeaturePlatformProps, Optional>> & Pick<FeaturePlatformProps, Optional>;

/** Fills in the defaults, and reports every value that is out of range at once. */
export function optionsOf(props: FeaturePlatformProps, place: string): Options {
  const options: Options = {
    ...props,
    config: props.config ?? DEFAULT_CONFIG,
    stage: props.stage ?? DEFAULT_STAGE,
    backfillOnDeploy: props.backfillOnDeploy ?? true,
    removalPolicy: props.removalPolicy ?? RemovalPolicy.RETAIN,
    workerMemory: props.workerMemory ?? 3008,
    workerConcurrency: props.workerConcurrency ?? 4,
    streamShards: props.streamShards ?? 1,
    streamRetention: props.streamRetention ?? Duration.days(7),
    apiRequestsPerSecond: props.apiRequestsPerSecond ?? 100,
    apiGatewayLogs: props.apiGatewayLogs ?? false,
  };

  const problems: string[] = [];
  const checkRange = (name: string, value: number, least: number, most: number): void => {
    if (Number.isInteger(value) && value >= least && value <= most) return;
    const shown = Token.isUnresolved(value) ? 'not known until deployment' : show(value);
    problems.push(`${name} is ${shown}. Give a whole number from ${least} to ${most}.`);
  };
  try {
    checkStage(options.stage);
  } catch (error) {
    problems.push(messageOf(error));
  }
  checkRange('workerMemory', options.workerMemory, 512, 10_240);
  checkRange('workerConcurrency', options.workerConcurrency, 1, 10_000);
  if (options.streamShards !== 'on-demand') checkRange('streamShards', options.streamShards, 1, 10_000);
  checkRange('streamRetention in hours', options.streamRetention.toHours({ integral: false }), 24, 8760);
  checkRange('apiRequestsPerSecond', options.apiRequestsPerSecond, 1, 100_000);
  if (options.removalPolicy === RemovalPolicy.SNAPSHOT) {
    problems.push('removalPolicy is SNAPSHOT, which buckets and streams lack. Give RETAIN or DESTROY.');
  }
  if (problems.length > 0) {
    throw new MillraceError(problems.map((problem) => `${place}: ${problem}`).join('\n'));
  }
  return options;
}
