import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Names } from './names.js';
import type { Options } from './props.js';

/** Folders below the key prefix, each ending in a slash. */
interface ObjectAccess {
  readonly read?: readonly string[];
  readonly write?: readonly string[];
  readonly remove?: readonly string[];
}

export function allow(
  grantee: IGrantable,
  actions: readonly string[],
  resources: readonly string[],
  conditions?: Record<string, Record<string, unknown>>,
): Grant {
  return Grant.addToPrincipal({ grantee, actions: [...actions], resourceArns: [...resources], conditions });
}

export function allowImagePulls(grantee: IGrantable, repositoryArns: readonly string[]): void {
  allow(grantee, ['ecr:GetAuthorizationToken'], ['*']);
  allow(
    grantee,
    ['ecr:BatchCheckLayerAvailability', 'ecr:BatchGetImage', 'ecr:GetDownloadUrlForLayer'],
    repositoryArns,
  );
}

export function combined([first, ...rest]: readonly [Grant, ...Grant[]]): Grant {
  return rest.reduce((all, grant) => all.combine(grant), first);
}

/** Grants on the stores. They go by name, so they tie no stack to another. */
export class Access {
  readonly bucketKey?: IKey;
  private readonly key?: IKey;

  constructor(
    private readonly names: Names,
    { bucket, encryptionKey }: Options,
  ) {
    this.key = encryptionKey;
    this.bucketKey = bucket ? bucket.encryptionKey : encryptionKey;
  }

  objects(grantee: IGrantable, { read = [], write = [], remove = [] }: ObjectAccess): Grant {
    const { names } = this;
    const within = (folders: readonly string[], actions: readonly string[]): Grant[] => {
      const arns = folders.map((folder) => names.s3Arn(`${names.bucket}/${names.keyPrefix}${folder}*`));
      return arns.length > 0 ? [allow(grantee, actions, arns)] : [];
    };
    return combined([
      // Without this S3 answers 403 for a missing key. A read names no prefix, so it has no condition on one.
      allow(grantee, ['s3:ListBucket'], [names.s3Arn(names.bucket)]),
      ...within(read, ['s3:GetObject']),
      ...within(write, ['s3:PutObject', 's3:AbortMultipartUpload', 's3:ListMultipartUploadParts']),
      ...within(remove, ['s3:DeleteObject']),
      ...useKey(grantee, this.bucketKey, write.length > 0),
    ]);
  }

  /** Reads any item, and writes those whose keys start with one of `writable`. */
  items(grantee: IGrantable, writable: readonly string[] = []): Grant {
    const table = [this.names.arn('dynamodb', `table/${this.names.table}`)];
    const keys = {
      'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': writable.map((start) => `${start}*`) },
    };
    return combined([
      allow(grantee, ['dynamodb:BatchGetItem'], table),
      ...(writable.length > 0 ? [allow(grantee, ['dynamodb:PutItem'], table, keys)] : []),
      ...useKey(grantee, this.key, false),
    ]);
  }

  /** Puts records on the streams that were created. */
  sendToStreams(grantee: IGrantable): void {
    allow(grantee, ['kinesis:PutRecords'], [this.names.streamArn('*')]);
    useKey(grantee, this.key, true);
  }

  /** Lambda checks for these when a mapping is made. */
  keepFailedBatches(grantee: IGrantable): void {
    const bucket = this.names.s3Arn(this.names.failedBatches);
    allow(grantee, ['s3:ListBucket'], [bucket]);
    allow(grantee, ['s3:PutObject'], [`${bucket}/*`]);
    useKey(grantee, this.key, true);
  }

  /** Athena reaches Glue and S3 as its caller. The folders that a query touches are granted by `objects`. */
  queries(grantee: IGrantable): void {
    const { names } = this;
    allow(
      grantee,
      [
        'athena:StartQueryExecution',
        'athena:GetQueryExecution',
        'athena:GetQueryResults',
        'athena:StopQueryExecution',
        'athena:GetWorkGroup',
      ],
      [names.arn('athena', `workgroup/${names.workGroup}`)],
    );
    allow(grantee, ['athena:GetDataCatalog'], [names.arn('athena', 'datacatalog/AwsDataCatalog')]);
    allow(
      grantee,
      [
        'CreateTable',
        'DeleteTable',
        'BatchDeleteTable',
        'GetTable',
        'GetTables',
        'GetDatabase',
        'GetPartitions',
      ].map((action) => `glue:${action}`),
      ['catalog', `database/${names.database}`, `table/${names.database}/*`].map((resource) =>
        names.arn('glue', resource),
      ),
    );
    allow(grantee, ['s3:GetBucketLocation', 's3:ListBucketMultipartUploads'], [names.s3Arn(names.bucket)]);
  }
}

/** A writer decrypts too, because an upload in parts does. */
function useKey(grantee: IGrantable, key: IKey | undefined, writes: boolean): Grant[] {
  return key ? [key.grant(grantee, 'kms:Decrypt', ...(writes ? ['kms:GenerateDataKey'] : []))] : [];
}
