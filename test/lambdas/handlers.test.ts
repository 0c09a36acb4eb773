import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { PackageManifest } from '../../lib/aws/lambda-package.js';
import { WORKFLOW_NAMES } from '../../lib/ports/workflows.js';
import { configOf, ORDERS, SHOP, synthesize, THEIR_STREAM } from '../constructs/synthesize.js';
import { ANSWERS, startDoubler, USERS, writeData } from '../ensembles/sample-project.js';
import { s3Fault } from '../helpers/fake-s3.js';
import { fault, inputOf, json, loopbackService } from '../helpers/loopback-service.js';
import { emulatedLambda, kinesisBatch, loadedFrom } from './deployed-function.js';

const shop = synthesize();
const OUR_STREAM = 'arn:aws:kinesis:eu-west-1:111122223333:stream/millrace-shop-dev.orders';
const order = (amount: unknown) => ({ at: '2024-01-01', user: 'ann', amount });
const { key: COPY, assetKey: ASSET } = JSON.parse(shop.packaged('deploy', 'manifest.json')).uploads[0][1][0];

type Answer = { statusCode: number; body: string };

function post(route: string, name: string, rows: unknown[]) {
  return {
    httpMethod: 'POST',
    resource: `/v1/${route}/{name}`,
    path: `/base-path/v1/${route}/${name}`,
    pathParameters: { name },
    body: JSON.stringify({ rows }),
    isBase64Encoded: false,
    requestContext: { requestId: 'request-1', identity: { userArn: 'arn:caller', sourceIp: '127.0.0.1' } },
  };
}

describe('the stream and API functions', () => {
  it("serve what each stream's events add up to, and log and count what they do", async () => {
    const { load, logs } = await emulatedLambda();
    const stream = load(shop, 'stream');
    await stream(kinesisBatch(OUR_STREAM, [order(5), order(20), order('much')]));
    await stream(kinesisBatch(THEIR_STREAM, [order(1)]));
    const { statusCode, body } = await load<Answer>(
      shop,
      'api',
    )(post('features', 'inputs', [{ user: 'ann' }]));

    expect([statusCode, JSON.parse(body).results[0].values]).toEqual([
      200,
      { user: 'ann', total: 25, large: 1, refunds: 1 },
    ]);
    expect(logs).toContainEqual(
      expect.objectContaining({ Project: 'shop', Stage: 'dev', EventsApplied: 2, EventsQuarantined: 1 }),
    );
    expect(logs).toContainEqual(
      expect.objectContaining({ path: '/v1/features/inputs', status: 200, caller: 'arn:caller' }),
    );
  });

  it('load the code for events only when some come', async () => {
    const { load } = await emulatedLambda();
    const api = load<Answer>(shop, 'api');
    const loaded = () => loadedFrom(shop.packageOf('api')).map((file) => readFileSync(file, 'utf8'));
    await api(post('features', 'inputs', [{ user: 'ann' }]));
    expect(loaded().filter((text) => /PutRecordsCommand|GetObjectCommand|PredictionLog/.test(text))).toEqual(
      [],
    );
    expect((await api(post('events', 'orders', [order('much')]))).statusCode).toBe(200);
    expect(loaded().join()).toContain('GetObjectCommand');
  });

  it('serve the OpenAPI description', async () => {
    const { load } = await emulatedLambda();
    const event = {
      ...post('', '', []),
      httpMethod: 'GET',
      resource: '/v1/openapi.json',
      pathParameters: null,
      body: null,
    };
    const { body } = await load<Answer>(shop, 'api')(event);
    expect(Object.keys(JSON.parse(body).paths)).toContain('/v1/features/inputs');
  });

  it("send events to each source's stream", async () => {
    const { load } = await emulatedLambda();
    const kinesis = await loopbackService(() => json({ Records: [{ SequenceNumber: '1' }] }));
    vi.stubEnv('AWS_ENDPOINT_URL_KINESIS', kinesis.settings.endpoint);
    vi.stubEnv('AWS_REGION', 'eu-west-1');
    const api = load<Answer>(shop, 'api');
    for (const source of ['orders', 'refunds']) await api(post('events', source, [order(5)]));
    expect(kinesis.callsTo('PutRecords').map(inputOf)).toMatchObject([
      { StreamName: 'millrace-shop-dev.orders' },
      { StreamARN: THEIR_STREAM },
    ]);
  });

  it('predict through an endpoint and an ONNX model', async () => {
    const config = configOf(readFileSync('test/conformance/projects/ensembles.ts', 'utf8'), {});
    await writeData(dirname(config));
    const deployment = synthesize({ config });
    const [{ load, s3 }, doubler] = await Promise.all([emulatedLambda(), startDoubler()]);
    onTestFinished(() => void doubler.close());
    vi.stubEnv('AWS_ENDPOINT_URL_SAGEMAKER_RUNTIME', doubler.url);
    const { uploads } = JSON.parse(deployment.packaged('api', 'manifest.json')) as PackageManifest;
    for (const { name, key } of uploads.flatMap(([, files]) => files))
      s3.objects.set(`millrace/ensembles/dev/${key}`, readFileSync(join(dirname(config), name)));

    const { body } = await load<Answer>(deployment, 'api')(post('predict', 'stack', USERS));
    expect(JSON.parse(body).results).toEqual(ANSWERS.map((prediction) => ({ prediction })));
  });

  it('fail a batch of a stream that no source reads', async () => {
    const { load } = await emulatedLambda();
    await expect(load(shop, 'stream')(kinesisBatch(`${OUR_STREAM}-2`, [order(5)]))).rejects.toThrow(
      /No source of project "shop" reads/,
    );
  });
});

describe('the workflow functions', () => {
  it.each(WORKFLOW_NAMES)(
    "of %s log a user's mistake, and throw it under the name that is not retried",
    async (workflow) => {
      const { load, logs } = await emulatedLambda();
      const failure = load(shop, workflow)({ execution: 'run', step: 'plan', input: { colour: 'red' } });
      await expect(failure).rejects.toMatchObject({
        name: 'MillraceError',
        message: expect.stringContaining(`${workflow} workflow's input`),
      });
      expect(logs).toMatchObject([{ level: 'ERROR', errorName: 'MillraceError', requestId: 'call-1' }]);
    },
  );

  it.each([
    ['a relative path', shop],
    [
      "a path built from the config's folder",
      synthesize({ config: configOf(SHOP.replace("'data/orders.csv'", "__dirname + '/data/orders.csv'")) }),
    ],
  ])('read the uploaded copy of %s', async (_title, deployment) => {
    const { load, s3 } = await emulatedLambda();
    s3.objects.set(`millrace/shop/dev/${COPY}`, Buffer.from(ORDERS));
    const backfill = load<{ key: string }>(deployment, 'backfill');
    const { key } = await backfill({ execution: 'run', step: 'plan', input: { set: 'spend' } });
    await backfill({ execution: 'run', item: JSON.parse(String(s3.objects.get(key))) });
    expect([...s3.objects.keys()]).toContainEqual(
      expect.stringMatching(/^millrace\/shop\/dev\/log\/.*\/history\/.*_1\.parquet$/),
    );
  });
});

describe('the deploy function', () => {
  async function deploying(deployment = shop) {
    const lambda = await emulatedLambda();
    const cloudFormation = await loopbackService(() => ({}));
    const sfn = await loopbackService(() => json({}));
    vi.stubEnv('AWS_ENDPOINT_URL_SFN', sfn.settings.endpoint);
    lambda.s3.intercept('PUT', Infinity, (call, next) =>
      call.headers['x-amz-copy-source']
        ? Promise.resolve(next({ ...call, body: Buffer.from(ORDERS) })).then(() => ({
            body: '<CopyObjectResult></CopyObjectResult>',
          }))
        : next(call),
    );

    async function run(task: string, request: object = {}, remainingMs?: number) {
      const event = {
        RequestType: 'Create',
        RequestId: 'request-1',
        StackId: 'stack-1',
        LogicalResourceId: task,
        ResponseURL: cloudFormation.settings.endpoint,
        ResourceProperties: deployment.compute.Resources[task]!.Properties,
        ...request,
      };
      await lambda.load(deployment, 'deploy')(event, remainingMs);
      return inputOf<Record<string, string>>(cloudFormation.callsTo('PUT').at(-1)!);
    }
    return { ...lambda, cloudFormation, sfn, run };
  }

  it('copies each file once, and answers as the signed address requires', async () => {
    const { run, s3, cloudFormation } = await deploying();
    expect(await run('PrepareTask')).toEqual({
      Status: 'SUCCESS',
      PhysicalResourceId: 'PrepareTask',
      StackId: 'stack-1',
      RequestId: 'request-1',
      LogicalResourceId: 'PrepareTask',
    });
    expect(await run('PrepareTask', { RequestType: 'Update', PhysicalResourceId: 'earlier' })).toMatchObject({
      Status: 'SUCCESS',
      PhysicalResourceId: 'earlier',
    });
    expect(s3.callsTo('PUT').map(({ headers }) => headers['x-amz-copy-source'])).toEqual([
      `cdk-hnb659fds-assets-111122223333-eu-west-1/${ASSET}`,
    ]);
    expect([...s3.objects.keys()]).toEqual([`millrace/shop/dev/${COPY}`]);
    expect(cloudFormation.callsTo('PUT')[0]!.headers).not.toHaveProperty('content-type');
  });

  it('starts one backfill of what is missing for a request, however often it comes', async () => {
    const { run, sfn } = await deploying();
    await run('BackfillTask');
    sfn.intercept('StartExecution', 1, () => fault('ExecutionAlreadyExists'));
    expect((await run('BackfillTask')).Status).toBe('SUCCESS');
    await run('BackfillTask', { RequestId: 'request-2' });
    const [first, again, next] = sfn.callsTo('StartExecution').map(inputOf<{ name: string }>);
    expect(first).toMatchObject({
      stateMachineArn: shop.compute.Outputs!.BackfillStateMachineArn!.Value,
      input: '{"onlyMissing":true}',
    });
    expect(again).toEqual(first);
    expect(next!.name).not.toBe(first!.name);
  });

  it('fails the deployment if a source no longer fits its log', async () => {
    const { run, load } = await deploying(
      synthesize({ config: configOf(SHOP.replace("amount: 'double'", "amount: 'int'")) }),
    );
    await load(shop, 'stream')(kinesisBatch(OUR_STREAM, [order(5)]));
    expect(await run('PrepareTask')).toMatchObject({
      Status: 'FAILED',
      Reason: expect.stringContaining('Source "orders": column "amount"'),
    });
  });

  it('fails the deployment if the config means something else in Lambda, or throws there, but still deletes', async () => {
    const text = `if (process.env.BROKEN) throw new Error('No such setting.');${SHOP.replace("'0 3 * * 1'", "process.env.WHEN ?? '@daily'")}`;
    const { run } = await deploying(synthesize({ config: configOf(text) }));
    vi.stubEnv('WHEN', '@weekly');
    expect(await run('PrepareTask')).toMatchObject({
      Status: 'FAILED',
      Reason: expect.stringContaining('"churn" is defined differently'),
    });
    vi.stubEnv('BROKEN', 'yes');
    expect(await run('PrepareTask')).toMatchObject({ Status: 'FAILED', Reason: 'No such setting.' });
    expect((await run('PrepareTask', { RequestType: 'Delete', PhysicalResourceId: 'earlier' })).Status).toBe(
      'SUCCESS',
    );
  });

  it('answers before its time is up when a call hangs', async () => {
    const { run, sfn, logs } = await deploying();
    const hang = new EventEmitter();
    const released = once(hang, 'release');
    sfn.intercept('StartExecution', 1, (call, next) => released.then(() => next(call)));
    expect(await run('BackfillTask', {}, 30_001)).toMatchObject({
      Status: 'FAILED',
      Reason: expect.stringContaining('ran out of time'),
    });
    // The abandoned call must end here, or it would be retried against the next test's server.
    hang.emit('release');
    await vi.waitUntil(() => logs.some(({ execution }) => execution), { timeout: 30_000 });
  });

  it('repeats an answer that was not taken, and keeps it within 4,096 bytes', async () => {
    const { run, sfn, cloudFormation } = await deploying();
    sfn.intercept('StartExecution', 1, () => fault('InvalidArn', '\u0001'.repeat(5000)));
    cloudFormation.intercept('PUT', 1, () => s3Fault(503, 'SlowDown'));
    expect((await run('BackfillTask')).Status).toBe('FAILED');
    expect(cloudFormation.callsTo('PUT').map(({ body }) => body.length < 4096)).toEqual([true, true]);
  });
});
