import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { bundleHandler } from '../../lib/constructs/bundle-handler.js';
import { allows, statementsOf } from './iam.js';
import { configOf, ofType, synthesize } from './synthesize.js';

const CONFIG = `
import * as m from 'millrace';
const schema = { at: 'timestamp', user: 'string' } as const;
const theirs = m.remoteModel('theirs', { endpoint: 'Ranker', images: { s3: ['s3://photos/in/'] } });
const queued = m.remoteModel('queued', { endpoint: 'slow', asynchronous: 's3://queue/slow/' });
const vendor = m.remoteModel('vendor', { url: 'https://example.com', secret: 'vendor-key' });
const churn = m.onnxModel('churn', { file: 'churn.onnx', inputs: ['a'] });
const rules = m.customModel('rules', { predict: (rows) => rows, grants: [{ actions: ['ssm:GetParameter'], resources: ['arn:aws:ssm:::parameter/rules'] }] });
const trial = m.split('trial', { by: 'user', variants: { a: { model: theirs, weight: 1 } }, shadow: rules });
export default m.project('shop', { include: [vendor, churn,
  m.scoring('nightly', { model: queued, source: m.batchSource('users', { from: m.files('s3://lake/users/'), schema }), schedule: '0 2 * * *' }),
  m.scoring('live', { model: trial, source: m.streamSource('visits', { schema, timestamp: 'at' }) }),
] });`;

const { compute, packageOf, packaged } = synthesize({
  config: configOf(CONFIG, { 'churn.onnx': 'weights' }),
});
const arn = (service: string, resource: string) => `arn:aws:${service}:eu-west-1:111122223333:${resource}`;

it.each([
  ['sagemaker:InvokeEndpoint', arn('sagemaker', 'endpoint/ranker'), ['Api', 'Scoring']],
  ['sagemaker:InvokeEndpoint', arn('sagemaker', 'endpoint/ranker-2'), []],
  ['sagemaker:InvokeEndpointAsync', arn('sagemaker', 'endpoint/slow'), ['Api', 'Scoring']],
  ['s3:PutObject', 'arn:aws:s3:::queue/slow/millrace-inputs/1', ['Api', 'Scoring']],
  ['s3:PutObject', 'arn:aws:s3:::queue/slow/answer', []],
  ['s3:GetObject', 'arn:aws:s3:::photos/in/cat.png', ['Api', 'Scoring']],
  ['s3:GetObject', 'arn:aws:s3:::photos/out/cat.png', []],
  ['secretsmanager:GetSecretValue', arn('secretsmanager', 'secret:vendor-key-a1B2c3'), ['Api']],
  ['secretsmanager:GetSecretValue', arn('secretsmanager', 'secret:vendor-key-two-a1B2c3'), []],
  ['ssm:GetParameter', 'arn:aws:ssm:::parameter/rules', ['Api', 'Scoring']],
  ['kinesis:GetRecords', arn('kinesis', 'stream/millrace-shop-dev.visits'), ['Scoring', 'Stream']],
])('grants %s on %s to %j alone', (action, resource, expected) => {
  const functions = ['Api', 'Batch', 'Scoring', 'Stream', 'Training'];
  expect(
    functions.filter((name) => allows(statementsOf(compute, `${name}Function`), { action, resource })),
  ).toEqual(expected);
});

it('schedules batch scoring, and gives a scored stream a second reader of small batches', () => {
  const [schedule] = ofType(compute, 'AWS::Scheduler::Schedule');
  expect(schedule?.Properties.Target).toMatchObject({
    Input: '{"scoring":"nightly"}',
    Arn: expect.stringMatching(/-scoring$/),
  });
  expect(
    ofType(compute, 'AWS::Lambda::EventSourceMapping').map(({ Properties }) => Properties),
  ).toMatchObject([
    { FunctionName: expect.stringContaining('StreamFunction') },
    { FunctionName: expect.stringContaining('ScoringFunction'), BatchSize: 200 },
  ]);
});

it('ships the ONNX runtime and SageMaker’s client only where a model needs them', () => {
  const hasRuntime = (name: 'api' | 'scoring') =>
    existsSync(join(packageOf(name), 'node_modules/onnxruntime-web'));
  expect([hasRuntime('api'), hasRuntime('scoring')]).toEqual([true, false]);
  const code = readdirSync(packageOf('api'))
    .filter((file) => file.endsWith('.js'))
    .map((file) => packaged('api', file))
    .join();
  expect(code).toMatch(/InvokeEndpointAsync/);
  expect(code).toMatch(/ZipMap/);
  const { packages, files } = bundleHandler('api');
  expect(packages.filter((name) => /onnx|sagemaker|secrets-manager/.test(name))).toEqual([]);
  expect(Object.values(files).join()).not.toMatch(/ZipMap/);
});
