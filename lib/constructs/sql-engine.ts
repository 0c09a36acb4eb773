import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnDatabase } from 'aws-cdk-lib/aws-glue';
import { Construct } from 'constructs';
import { WORK_PREFIX } from '../ports/object-store.js';
import type { Platform } from './platform.js';

/** Below the key prefix: where Athena writes each query's manifest. */
export const QUERY_RESULTS_PREFIX = `${WORK_PREFIX}athena/`;

/** Neither resource holds anything that outlives a query. */
export function addSqlEngine({ stack, names, options }: Platform): Construct {
  const engine = new Construct(stack, 'Sql');
  new CfnDatabase(engine, 'Database', {
    catalogId: stack.account,
    databaseInput: { name: names.database, description: "The tables of Millrace's running queries" },
  });
  new CfnWorkGroup(engine, 'WorkGroup', {
    name: names.workGroup,
    // A workgroup that has run a query counts as not empty.
    recursiveDeleteOption: true,
    workGroupConfiguration: {
      enforceWorkGroupConfiguration: true,
      engineVersion: { selectedEngineVersion: 'Athena engine version 3' },
      resultConfiguration: {
        outputLocation: `s3://${names.bucket}/${names.keyPrefix}${QUERY_RESULTS_PREFIX}`,
        // An existing bucket's own default applies.
        encryptionConfiguration: options.bucket
          ? undefined
          : {
              encryptionOption: options.encryptionKey ? 'SSE_KMS' : 'SSE_S3',
              kmsKey: options.encryptionKey?.keyArn,
            },
      },
    },
  });
  return engine;
}
