import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, it } from 'vitest';
import { readOutputs } from '../../lib/aws/deployment.js';
import { ROUTES } from '../../lib/handlers/api/protocol.js';
import {
  configOf,
  ENV,
  KEY,
  named,
  ofType,
  SHOP,
  synthesize,
  THEIR_STREAM,
  UNBUNDLED,
  waitsFor,
} from './synthesize.js';

const { app, platform, data, compute, artifactOf } = synthesize();

describe('the data stack', () => {
  it('keeps the logical IDs and names that stored data depends on', () => {
    const stores = Object.entries(data.Resources)
      .filter(([, { Type }]) => !Type.endsWith('Policy'))
      .map(([id, { Properties }]) => [id, Properties.BucketName ?? Properties.TableName ?? Properties.Name]);
    expect(Object.fromEntries(stores)).toEqual({
      Bucket: 'millrace-shop-dev-cbb60055-111122223333-eu-west-1',
      FailedBatches: 'failed-millrace-shop-dev-d0e3999a-111122223333-eu-west-1',
      Streamorders1C168ADB: 'millrace-shop-dev.orders',
      Table: 'millrace-shop-dev',
    });
    expect(platform.dataStack.stackName).toBe('millrace-shop-dev-data');
    expect(platform.keyPrefix).toBe('millrace/shop/dev/');
  });

  it('is the same under another construct id', () => {
    expect(synthesize({ id: 'Renamed', context: UNBUNDLED }).data).toEqual(data);
  });

  it('retains every store, except after a creation that failed', () => {
    for (const { Type, DeletionPolicy, UpdateReplacePolicy } of Object.values(data.Resources)) {
      if (!Type.endsWith('Policy'))
        expect([DeletionPolicy, UpdateReplacePolicy]).toEqual(['RetainExceptOnCreate', 'Retain']);
    }
  });

  it('has an on-demand table that can be restored', () => {
    expect(data.Resources.Table!.Properties).toMatchObject({
      KeySchema: [{ AttributeName: 'pk', KeyType: 'HASH' }],
      BillingMode: 'PAY_PER_REQUEST',
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
      TimeToLiveSpecification: { AttributeName: 'expires', Enabled: true },
    });
  });

  it('expires scratch, uploads, records of runs and counts for drift, and nothing else', () => {
    const { Rules } = data.Resources.Bucket!.Properties.LifecycleConfiguration as {
      Rules: { Prefix?: string; ExpirationInDays?: number }[];
    };
    expect(
      Rules.filter((rule) => rule.ExpirationInDays).map((rule) => [rule.Prefix, rule.ExpirationInDays]),
    ).toEqual([
      ['millrace/shop/dev/work/', 15],
      ['millrace/shop/dev/uploads/', 15],
      ['millrace/shop/dev/runs/', 90],
      ['millrace/shop/dev/drift/', 32],
    ]);
  });

  it('fits the longest project and stage into every name', () => {
    const long = synthesize({
      config: configOf(
        SHOP.replace("'shop'", `'${'a'.repeat(15)}-${'b'.repeat(24)}'`).replace(
          'eu-west-1',
          'ap-southeast-2',
        ),
      ),
      context: UNBUNDLED,
      props: () => ({ stage: 's'.repeat(16), env: { ...ENV, region: 'ap-southeast-2' } }),
    });
    const buckets = ofType(long.data, 'AWS::S3::Bucket').map(
      ({ Properties }) => Properties.BucketName as string,
    );
    expect(buckets).toEqual([
      expect.stringMatching(/^(?!.*--)[a-z0-9-]{3,63}$/),
      expect.stringMatching(/^[a-z0-9-]{3,63}$/),
    ]);
    expect(
      named(long.compute, 'AWS::StepFunctions::StateMachine', 'backfill').Properties.StateMachineName,
    ).toMatch(/^.{1,80}$/);
  });
});

describe('the compute stack', () => {
  it('gives a client every output, and shares no export with the data stack', () => {
    const outputs = Object.entries(compute.Outputs!).map(([OutputKey, { Value }]) => ({
      OutputKey,
      OutputValue: Value,
    }));
    expect(readOutputs({ project: 'shop', stage: 'dev' }, outputs)).toMatchObject({
      apiUrl: expect.stringMatching(/^https:\/\/.*\/$/),
      trainingArn: 'arn:aws:states:eu-west-1:111122223333:stateMachine:millrace-shop-dev-training',
      bucket: data.Resources.Bucket!.Properties.BucketName,
      table: data.Resources.Table!.Properties.TableName,
      database: 'millrace_shop_dev',
    });
    expect(data.Outputs).toBeUndefined();
    expect(platform.computeStack.dependencies).toEqual([platform.dataStack]);
  });

  it('reads each stream in order, and keeps what it gives up on', () => {
    const common = {
      StartingPosition: 'TRIM_HORIZON',
      ParallelizationFactor: 1,
      MaximumRetryAttempts: 10_000,
      DestinationConfig: {
        OnFailure: { Destination: `arn:aws:s3:::${data.Resources.FailedBatches!.Properties.BucketName}` },
      },
    };
    const stream = named(data, 'AWS::Kinesis::Stream').Properties;
    const own = named(compute, 'AWS::Lambda::EventSourceMapping', 'MappingsSourceOrders').Properties;
    expect(own).toMatchObject({
      ...common,
      EventSourceArn: `arn:aws:kinesis:eu-west-1:111122223333:stream/${stream.Name}`,
    });
    expect(own.MaximumRecordAgeInSeconds).toBe(((stream.RetentionPeriodHours as number) - 4) * 3600);
    const existing = named(compute, 'AWS::Lambda::EventSourceMapping', 'MappingsSourceRefunds').Properties;
    expect(existing).toMatchObject({ ...common, EventSourceArn: THEIR_STREAM });
    expect(existing).not.toHaveProperty('MaximumRecordAgeInSeconds');
  });

  it('has one IAM-authorised method per route, and changes no setting of the account', () => {
    const pathOf = (reference: unknown): string => {
      const resource = compute.Resources[String(reference).slice(1, -1)]?.Properties;
      return resource ? `${pathOf(resource.ParentId)}/${resource.PathPart}` : '';
    };
    const methods = ofType(compute, 'AWS::ApiGateway::Method').map(
      ({ Properties }) =>
        `${Properties.AuthorizationType} ${Properties.HttpMethod} ${pathOf(Properties.ResourceId)}`,
    );
    expect(methods.sort()).toEqual([
      'AWS_IAM GET /v1/openapi.json',
      ...ROUTES.map((route) => `AWS_IAM POST /v1/${route}/{name}`).sort(),
    ]);
    expect(ofType(compute, 'AWS::ApiGateway::Account')).toEqual([]);
    const stage = named(compute, 'AWS::ApiGateway::Stage').Properties;
    expect(stage).toMatchObject({
      MethodSettings: [{ ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200 }],
    });
    expect(stage).not.toHaveProperty('AccessLogSetting');
  });

  it("keeps the API's bursts within an account's limit", () => {
    const { compute } = synthesize({ context: UNBUNDLED, props: () => ({ apiRequestsPerSecond: 4000 }) });
    expect(named(compute, 'AWS::ApiGateway::Stage').Properties).toMatchObject({
      MethodSettings: [{ ThrottlingRateLimit: 4000, ThrottlingBurstLimit: 5000 }],
    });
  });

  it('schedules the model that has a schedule', () => {
    expect(named(compute, 'AWS::Scheduler::Schedule', 'schedulestrainingchurn').Properties).toMatchObject({
      ScheduleExpression: 'cron(0 3 ? * MON *)',
      Target: {
        Arn: compute.Outputs!.TrainingStateMachineArn!.Value,
        Input: '{"model":"churn"}',
        DeadLetterConfig: { Arn: `<${named(compute, 'AWS::SQS::Queue').id}.Arn>` },
      },
    });
  });

  it('schedules compaction and verification', () => {
    const targets = ofType(compute, 'AWS::Scheduler::Schedule').map(({ Properties }) => Properties.Target);
    expect(targets.slice(1, 3)).toMatchObject(
      ['compact', 'mend'].map((action) => ({
        Arn: compute.Outputs!.UpkeepStateMachineArn!.Value,
        Input: JSON.stringify({ action }),
      })),
    );
  });

  it('fits a new account', () => {
    for (const { Properties } of ofType(compute, 'AWS::Lambda::Function')) {
      expect(Properties.Runtime).toBe('nodejs24.x');
      expect(Properties.MemorySize).toBeLessThanOrEqual(3008);
      expect(Properties).not.toHaveProperty('ReservedConcurrentExecutions');
    }
    const limits = [...JSON.stringify(compute).matchAll(/MaxConcurrency\\":(\d+)/g)].map(([, limit]) =>
      Number(limit),
    );
    expect(limits).toContain(4);
    expect(Math.max(...limits)).toBeLessThanOrEqual(8);
  });

  it('checks definitions before any function takes them, and backfills after all have', () => {
    const functions = ofType(compute, 'AWS::Lambda::Function').filter(({ id }) => !id.startsWith('Deploy'));
    const machine = named(compute, 'AWS::StepFunctions::StateMachine', 'backfill');
    expect(functions.map(({ id }) => waitsFor(compute, id, 'PrepareTask'))).toEqual(Array(8).fill(true));
    for (const { id } of [
      ...functions,
      machine,
      named(compute, 'AWS::Athena::WorkGroup'),
      named(compute, 'AWS::Glue::Database'),
    ]) {
      expect(waitsFor(compute, 'BackfillTask', id), id).toBe(true);
    }
  });

  it('is valid, and the same under the recommended feature flags as under none', () => {
    const flags = createRequire(import.meta.url)
      .resolve('aws-cdk-lib')
      .replace('index.js', 'recommended-feature-flags.json');
    const context = { ...JSON.parse(readFileSync(flags, 'utf8')), 'aws:cdk:disable-asset-staging': true };
    const flagged = synthesize({ context, validate: true });
    expect(flagged.data).toEqual(data);
    expect(flagged.compute).toEqual(compute);
    expect(flagged.packaged('api', 'package.json')).toContain('commonjs');
    expect(artifactOf(platform.computeStack).messages).toEqual([]);
  });
});

describe('props', () => {
  it('uses a key, a topic and the capacities that it is given', () => {
    const topicArn = 'arn:aws:sns:eu-west-1:111122223333:pager';
    const given = synthesize({
      context: UNBUNDLED,
      props(app) {
        const theirs = new Stack(app, 'Theirs', { env: ENV });
        return {
          encryptionKey: Key.fromKeyArn(theirs, 'Key', KEY),
          alarmTopic: Topic.fromTopicArn(theirs, 'Topic', topicArn),
          streamShards: 'on-demand',
          streamRetention: Duration.days(30),
          workerMemory: 8192,
          backfillOnDeploy: false,
          apiGatewayLogs: true,
          removalPolicy: RemovalPolicy.DESTROY,
        };
      },
    });
    const stream = named(given.data, 'AWS::Kinesis::Stream');
    const { Bucket, FailedBatches, Table } = given.data.Resources;
    for (const store of [Bucket!, FailedBatches!, Table!, stream]) {
      expect(JSON.stringify(store.Properties)).toContain(KEY);
      expect(store.DeletionPolicy).toBe('Delete');
    }
    expect(JSON.stringify(named(given.compute, 'AWS::Athena::WorkGroup'))).toContain(KEY);
    expect(stream.Properties).toMatchObject({
      StreamModeDetails: { StreamMode: 'ON_DEMAND' },
      RetentionPeriodHours: 720,
    });
    expect(
      named(given.compute, 'AWS::Lambda::EventSourceMapping', 'MappingsSourceOrders').Properties
        .MaximumRecordAgeInSeconds,
    ).toBe(604_800);
    expect(named(given.compute, 'AWS::Lambda::Function', 'training').Properties.MemorySize).toBe(8192);
    expect(named(given.compute, 'AWS::ApiGateway::Stage').Properties).toHaveProperty('AccessLogSetting');
    expect(given.compute.Resources).not.toHaveProperty('BackfillTask');
    expect(given.compute.Resources).toHaveProperty('PrepareTask');
    const alarms = ofType(given.compute, 'AWS::CloudWatch::Alarm');
    expect(alarms.map(({ Properties }) => Properties.AlarmActions)).toEqual(Array(21).fill([topicArn]));
  });

  it('keeps to its prefix in an existing bucket', () => {
    const given = synthesize({
      props: (app) => ({
        bucket: Bucket.fromBucketName(new Stack(app, 'Theirs', { env: ENV }), 'B', 'shared'),
      }),
    });
    expect(given.data.Resources).not.toHaveProperty('Bucket');
    const objects = JSON.stringify(given.compute).match(/(arn:aws:s3:::|s3:\/\/)shared\/[^"]*/g)!;
    expect(objects.filter((address) => !address.includes('shared/millrace/shop/dev/'))).toEqual([]);
  });

  it('reports every value that is out of range together', () => {
    const props = () => ({
      stage: 'pre-prod',
      workerMemory: 100,
      streamShards: 1.5,
      streamRetention: Duration.hours(2),
    });
    expect(() => synthesize({ props })).toThrow(
      [
        'Shop: The stage is "pre-prod". Use up to 16 lower-case letters and digits, starting with a letter, such as "prod".',
        'Shop: workerMemory is 100. Give a whole number from 512 to 10240.',
        'Shop: streamShards is 1.5. Give a whole number from 1 to 10000.',
        'Shop: streamRetention in hours is 2. Give a whole number from 24 to 8760.',
      ].join('\n'),
    );
  });

  it('refuses an existing stream of another region', () => {
    const elsewhere = () => ({ env: { ...ENV, region: 'us-east-1' } });
    expect(() => synthesize({ context: UNBUNDLED, props: elsewhere })).toThrow(
      /"refunds": the stream .* is not in us-east-1/,
    );
  });
});

it("breaks only those of cdk-nag's AwsSolutions rules that it has a reason to", () => {
  const reasons = {
    S1: 'Server access logs would be several lines per stream batch. CloudTrail data events are the opt-in.',
    IAM5: 'Folders, tables, executions and streams are granted by prefix, as the next assertion checks.',
    L1: 'The CDK knows a later Node.js than 24, which is the one that the bundles are tested on.',
    SQS3: 'The queue is itself the dead-letter queue.',
    SF1: 'Standard workflows keep their history for 90 days, and logging adds a policy to the account.',
    SF2: 'Tracing does not follow a Distributed Map into its items.',
    APIG1: 'Needs a role set for the whole account, so it is apiGatewayLogs. The function logs each request.',
    APIG2: 'The handler checks each row, and answers the good ones of a request that has bad ones.',
    APIG3: 'Every caller is signed in to IAM. A web ACL can be attached to `api`.',
    APIG6: 'Execution logs need the same account-wide role.',
    COG4: 'Callers are authorised by IAM, not by Cognito.',
  };
  const { violations } = new AwsSolutionsChecks().validateScope(app);
  const broken = violations.map(({ ruleName }) => ruleName.replace('AwsSolutions-', ''));
  expect(new Set(broken.map((rule) => rule.replace(/\[.*/, '')))).toEqual(new Set(Object.keys(reasons)));
  expect(broken.filter((rule) => /\[(Action::|Resource::\*\])/.test(rule))).toEqual([]);
});
