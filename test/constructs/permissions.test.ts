import { Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { describe, expect, it } from 'vitest';
import { streamSource } from '../../lib/definitions/sources.js';
import { setPrefix, setStateKey } from '../../lib/features/batch-store/set-state.js';
import { historyPrefix, livePrefix } from '../../lib/features/log/prefixes.js';
import { sourceKey } from '../../lib/features/log/source-state.js';
import { itemKey } from '../../lib/features/online/item-key.js';
import { quarantinePrefix } from '../../lib/features/quarantine.js';
import { RUNS_PREFIX } from '../../lib/handlers/run-records.js';
import { versionPrefix } from '../../lib/training/model-registry.js';
import { allows, type Request, statementsOf } from './iam.js';
import { ENV, KEY, synthesize, THEIR_STREAM } from './synthesize.js';

const FUNCTIONS = ['api', 'stream', 'backfill', 'batch', 'dataset', 'training', 'upkeep', 'deploy'];
const CALLERS = ['Reader', 'Predictor', 'Producer', 'Trainer', 'Client'];

const { platform, app, compute, templateOf } = synthesize({
  props: (app) => ({ encryptionKey: Key.fromKeyArn(new Stack(app, 'Keys', { env: ENV }), 'Key', KEY) }),
  after(platform, app) {
    const stack = new Stack(app, 'Callers', { env: ENV });
    const role = (id: string) => new Role(stack, id, { assumedBy: new AccountRootPrincipal() });
    platform.grantReadFeatures(role('Reader'));
    platform.grantPredict(role('Predictor'), 'churn');
    platform.grantSendEvents(role('Producer'), 'orders');
    platform.grantStartWorkflows(role('Trainer'), 'training');
    platform.grantClient(role('Client'));
  },
});

const orders = streamSource('orders', { schema: { at: 'timestamp' }, timestamp: 'at' });
const arn = (service: string, resource: string) => `arn:aws:${service}:eu-west-1:111122223333:${resource}`;
const root = `arn:aws:s3:::${compute.Outputs!.BucketName!.Value}/${platform.keyPrefix}`;
const object = (action: string, prefix: string) => ({
  action: `s3:${action}Object`,
  resource: `${root}${prefix}file`,
});
const putItem = (key: string) => ({
  action: 'dynamodb:PutItem',
  resource: arn('dynamodb', 'table/millrace-shop-dev'),
  context: { 'dynamodb:LeadingKeys': key },
});
const listLake = (prefix: string) => ({
  action: 's3:ListBucket',
  resource: 'arn:aws:s3:::lake',
  context: { 's3:prefix': prefix },
});
const WORKERS = 'backfill batch dataset training upkeep';

describe('the functions that may', () => {
  it.each<[string, Request, string]>([
    ['append live events', object('Put', livePrefix(orders)), 'stream upkeep'],
    ['load history', object('Put', historyPrefix(orders, '1')), 'backfill upkeep'],
    ['delete history', object('Delete', historyPrefix(orders, '1')), 'backfill upkeep'],
    ['delete live events', object('Delete', livePrefix(orders)), 'upkeep'],
    ['read live events', object('Get', livePrefix(orders)), `stream ${WORKERS}`],
    ['read history', object('Get', historyPrefix(orders, '1')), WORKERS],
    ['read the quarantine', object('Get', quarantinePrefix('orders')), 'upkeep'],
    ["write a join's item", putItem(itemKey('paid', ['x'], 'join')), 'stream backfill upkeep'],
    ['quarantine', object('Put', quarantinePrefix('orders')), 'api stream backfill upkeep'],
    ['write models', object('Put', versionPrefix('churn', 1, 'run')), 'training'],
    ['read models', object('Get', versionPrefix('churn', 1, 'run')), 'api training'],
    ["write a dataset's scratch", object('Put', 'work/dataset/run/'), 'dataset'],
    ["write Athena's results", object('Put', 'work/athena/'), WORKERS],
    ['read uploads', object('Get', 'uploads/'), 'dataset'],
    ["write sources' copies", object('Put', 'sources/'), 'deploy'],
    ["read sources' copies", object('Get', 'sources/'), `${WORKERS} deploy`],
    [
      'read a history in S3',
      { action: 's3:GetObject', resource: 'arn:aws:s3:::lake/refunds/2024-01.csv' },
      'backfill dataset',
    ],
    ["list that history's glob", listLake('refunds/2024-'), 'backfill dataset'],
    ['list a folder of examples', listLake('examples/'), 'backfill batch dataset training'],
    [
      'read the rest of that bucket',
      { action: 's3:GetObject', resource: 'arn:aws:s3:::lake/refunds/2023.csv' },
      '',
    ],
    ['list the rest of that bucket', listLake(''), ''],
    ["write a source's item", putItem(sourceKey(orders)), 'stream backfill upkeep'],
    ["write a key's item", putItem(itemKey('spend', ['x'.repeat(2000)])), 'stream backfill batch upkeep'],
    ["write a batch set's state", putItem(setStateKey('profile')), 'backfill batch'],
    ["write a batch set's rows", object('Put', setPrefix('profile')), 'backfill batch'],
    ["read a batch set's rows", object('Get', setPrefix('profile')), WORKERS],
    ["keep a run's record", object('Put', RUNS_PREFIX), WORKERS],
    ["write a model's item", putItem('model#churn'), 'training'],
    [
      'send to our stream',
      { action: 'kinesis:PutRecords', resource: arn('kinesis', 'stream/millrace-shop-dev.orders') },
      'api',
    ],
    ['send to an existing stream', { action: 'kinesis:PutRecords', resource: THEIR_STREAM }, 'api'],
    ['read an existing stream', { action: 'kinesis:GetRecords', resource: THEIR_STREAM }, 'stream'],
    [
      "read another stage's stream",
      { action: 'kinesis:GetRecords', resource: arn('kinesis', 'stream/millrace-shop-dev2.orders') },
      '',
    ],
    [
      'query',
      { action: 'athena:StartQueryExecution', resource: arn('athena', 'workgroup/millrace-shop-dev') },
      WORKERS,
    ],
    [
      'make tables',
      { action: 'glue:CreateTable', resource: arn('glue', 'table/millrace_shop_dev/t') },
      WORKERS,
    ],
    ['decrypt', { action: 'kms:Decrypt', resource: KEY }, FUNCTIONS.join(' ')],
    ['encrypt', { action: 'kms:GenerateDataKey', resource: KEY }, FUNCTIONS.join(' ')],
  ])('%s', (_what, request, expected) => {
    expect(
      FUNCTIONS.filter((name) => allows(statementsOf(compute, `${name}Function`), request)).join(' '),
    ).toBe(expected);
  });
});

describe('the grantees that may', () => {
  const callers = templateOf(app.node.findChild('Callers') as Stack);
  const api = /<[^>]*RefApi[^>]*>/.exec(JSON.stringify(callers))![0];
  const post = (path: string) => ({
    action: 'execute-api:Invoke',
    resource: arn('execute-api', `${api}/dev/POST/v1/${path}`),
  });
  const start = (name: string) => ({
    action: 'states:StartExecution',
    resource: arn('states', `stateMachine:millrace-shop-dev-${name}`),
  });

  it.each<[string, Request, string]>([
    ['read features', post('features/spend'), 'Reader Client'],
    ['predict with the named model', post('predict/churn'), 'Predictor Client'],
    ['predict with another', post('predict/trial'), 'Client'],
    ['send events', post('events/orders'), 'Producer Client'],
    ['train', start('training'), 'Trainer Client'],
    ['backfill', start('backfill'), 'Client'],
    [
      'follow a training',
      {
        action: 'states:DescribeExecution',
        resource: arn('states', 'execution:millrace-shop-dev-training:1'),
      },
      'Trainer Client',
    ],
    [
      'find the deployment',
      {
        action: 'cloudformation:DescribeStacks',
        resource: arn('cloudformation', 'stack/millrace-shop-dev-compute/1'),
      },
      CALLERS.join(' '),
    ],
    ['upload rows', object('Put', 'uploads/'), 'Client'],
    ['read a dataset', object('Get', 'work/dataset/run/'), 'Client'],
    ['use the key', { action: 'kms:GenerateDataKey', resource: KEY }, 'Client'],
    ['replace a model', object('Put', 'models/'), ''],
    ['roll a model back', putItem('model#churn'), 'Client'],
    ["write a key's item", putItem(itemKey('spend', ['x'])), ''],
  ])('%s', (_what, request, expected) => {
    expect(CALLERS.filter((role) => allows(statementsOf(callers, role), request)).join(' ')).toBe(expected);
  });

  it('refuses a name that the route does not have', () => {
    expect(() => platform.grantPredict(platform.functions.api, 'chrun')).toThrow(
      /no .*model.* named "chrun". Choose from: churn, trial/,
    );
  });
});
