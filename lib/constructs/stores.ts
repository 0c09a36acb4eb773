import { type CfnResource, Duration, RemovalPolicy, type Stack } from 'aws-cdk-lib';
import { AttributeType, BillingMode, type ITable, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { type IStream, Stream, StreamEncryption, StreamMode } from 'aws-cdk-lib/aws-kinesis';
import {
  BlockPublicAccess,
  Bucket,
  BucketEncryption,
  type BucketProps,
  type IBucket,
} from 'aws-cdk-lib/aws-s3';
import type { IConstruct } from 'constructs';
import { streamName, UPLOADS_PREFIX } from '../aws/deployment.js';
import { LONGEST_DRIFT_WINDOW } from '../definitions/monitoring.js';
import type { Project } from '../definitions/project.js';
import { streamsOf } from '../definitions/source-graph.js';
import { durationMs } from '../definitions/windows.js';
import { WORK_PREFIX } from '../ports/object-store.js';
import { shortHash } from '../support/hash.js';
import { DRIFT_FOLDER } from '../training/monitoring/served-counts.js';
import { limitParallelism } from './lanes.js';
import type { Names } from './names.js';
import { FOLDERS } from './platform.js';
import type { Options } from './props.js';

/** An execution can be redriven for 14 days, and needs its scratch until then. */
const SCRATCH_LIFE = Duration.days(15);
const DRIFT_COUNTS_LIFE = Duration.millis(durationMs(LONGEST_DRIFT_WINDOW)).plus(Duration.days(2));
const RUN_RECORD_LIFE = Duration.days(90);
/** Kinesis refuses to have more than five of an account's streams in the making. */
const STREAMS_AT_ONCE = 3;

/** The filter under which S3 counts the writes of failed batches. */
export const FAILED_BATCHES_METRICS = 'All';

interface Stores {
  readonly bucket: IBucket;
  readonly failedBatches: IBucket;
  readonly table: ITable;
  /** By source, existing streams included. */
  readonly streams: Readonly<Record<string, IStream>>;
}

/** All that holds data. */
export function addStores(stack: Stack, project: Project, names: Names, given: Options): Stores {
  // What a failed creation leaves is empty, and its names would block the next attempt.
  const removalPolicy =
    given.removalPolicy === RemovalPolicy.RETAIN
      ? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE
      : given.removalPolicy;
  const options = { ...given, removalPolicy };
  const { encryptionKey } = options;

  const bucket =
    options.bucket ??
    addBucket(stack, 'Bucket', options, {
      bucketName: names.bucket,
      versioned: true,
      lifecycleRules: [
        ...[WORK_PREFIX, UPLOADS_PREFIX].map((prefix) => ({
          prefix: names.keyPrefix + prefix,
          expiration: SCRATCH_LIFE,
        })),
        { prefix: names.keyPrefix + FOLDERS.runs, expiration: RUN_RECORD_LIFE },
        { prefix: names.keyPrefix + DRIFT_FOLDER, expiration: DRIFT_COUNTS_LIFE },
        {
          noncurrentVersionExpiration: Duration.days(7),
          expiredObjectDeleteMarker: true,
          abortIncompleteMultipartUploadAfter: Duration.days(1),
        },
      ],
    });
  // Lambda takes a whole bucket as a failure destination, so sharing one would open the log to its writes.
  const failedBatches = addBucket(stack, 'FailedBatches', options, {
    bucketName: names.failedBatches,
    metrics: [{ id: FAILED_BATCHES_METRICS }],
  });
  const table = new Table(stack, 'Table', {
    tableName: names.table,
    partitionKey: { name: 'pk', type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    timeToLiveAttribute: 'expires',
    encryption: encryptionKey ? TableEncryption.CUSTOMER_MANAGED : TableEncryption.DEFAULT,
    encryptionKey,
    removalPolicy,
  });
  return { bucket, failedBatches, table: pinned(table), streams: addStreams(stack, project, names, options) };
}

function addBucket(
  stack: Stack,
  id: string,
  { encryptionKey, removalPolicy }: Options,
  props: BucketProps,
): IBucket {
  const bucket = new Bucket(stack, id, {
    ...props,
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    ...(encryptionKey
      ? { encryptionKey, bucketKeyEnabled: true }
      : { encryption: BucketEncryption.S3_MANAGED }),
    removalPolicy,
    autoDeleteObjects: removalPolicy === RemovalPolicy.DESTROY,
  });
  return pinned(bucket);
}

function addStreams(stack: Stack, project: Project, names: Names, options: Options): Stores['streams'] {
  const { encryptionKey, streamShards } = options;
  const streams = streamsOf(project).map(({ name, stream: existing }): [string, IStream] => {
    // A logical ID has no hyphens, and without the hash "a-b" would meet "ab".
    const id = `Stream${name.replaceAll('-', '')}${shortHash(name, 8).toUpperCase()}`;
    if (existing) return [name, Stream.fromStreamArn(stack, id, existing)];
    const stream = new Stream(stack, id, {
      streamName: streamName(names, name),
      ...(streamShards === 'on-demand'
        ? { streamMode: StreamMode.ON_DEMAND }
        : { streamMode: StreamMode.PROVISIONED, shardCount: streamShards }),
      retentionPeriod: options.streamRetention,
      encryption: encryptionKey ? StreamEncryption.KMS : StreamEncryption.MANAGED,
      encryptionKey,
      removalPolicy: options.removalPolicy,
    });
    return [name, pinned(stream)];
  });
  limitParallelism(
    streams.map(([, stream]) => stream).filter((stream) => stream instanceof Stream),
    STREAMS_AT_ONCE,
  );
  return Object.fromEntries(streams);
}

/** A changed logical ID would replace the resource, so it is the construct's own id, wherever that moves. */
function pinned<Resource extends IConstruct>(resource: Resource): Resource {
  (resource.node.defaultChild as CfnResource).overrideLogicalId(resource.node.id);
  return resource;
}
