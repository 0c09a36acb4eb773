import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as m from 'millrace';
import { expect, it, vi } from 'vitest';
import { modelDrift, retraining } from '../../lib/client/drift.js';
import { runWorkflow } from '../../lib/client/run-workflow.js';
import { trainIfNeeded } from '../../lib/client/train.js';
import { schedulesOf } from '../../lib/definitions/schedules.js';
import { readRunRecords } from '../../lib/handlers/run-records.js';
import type { StepEvent } from '../../lib/handlers/workflow.js';
import { modelCache } from '../../lib/inference/model-cache.js';
import { predictor } from '../../lib/inference/predict.js';
import { saveServedInputs } from '../../lib/inference/served-inputs.js';
import { DAY, HOUR } from '../../lib/support/time.js';
import { beginRun, obstacleTo, readRetraining } from '../../lib/training/monitoring/retraining.js';
import { SALES, salesModel, salesOf, trainingPlatform } from './harness.js';

const usual = (rows: number) => salesOf('a', rows).map(({ shop, x, kind }) => ({ shop, x, kind }));
const shifted = (rows: number) => usual(rows).map((row) => ({ ...row, x: row.x + 0.5 }));

function setUp(options: object = {}) {
  const platform = trainingPlatform();
  const time = { now: Date.UTC(2020, 0, 1) };
  const gauge = vi.fn();
  platform.ports.clock = { now: () => time.now, wall: () => time.now };
  Object.assign(platform.ports.telemetry, { gauge });
  platform.write('sales.jsonl', salesOf('a', 1000));
  const model = salesModel({ split: { fraction: 0.2 }, ...options });
  const backend = platform.backend(model);
  const check = async () => {
    await saveServedInputs(platform.ports.objects);
    const result = await trainIfNeeded(backend, 'sold');
    return 'train' in result ? result.reason : result.version;
  };
  /** Another process, with its own counts. */
  const server = (put = platform.ports.objects.put) => {
    const objects = { ...platform.ports.objects, put };
    return { objects, predict: predictor({ ...platform.ports, objects }, modelCache(objects), model) };
  };
  return {
    ...platform,
    model,
    time,
    gauge,
    check,
    server,
    backend,
    drift: () => modelDrift(backend, 'sold'),
  };
}

it('counts each served row once, from any number of processes, for as long as the window', async () => {
  const { train, model, server, drift, time } = setUp();
  expect(await drift()).toBeNull();
  await train(model);
  const servers = [server(), server(), server()];
  for (const rows of [150, 30, 20]) {
    await Promise.all(servers.map(({ predict }) => predict(usual(rows))));
    await Promise.all(servers.map(({ objects }) => saveServedInputs(objects)));
    if (rows === 150) expect(await drift()).toMatchObject({ rows: 450, status: 'too-few-rows', score: null });
  }
  const report = await drift();
  expect(report).toMatchObject({ rows: 600, status: 'ok' });
  expect(report?.inputs[1]?.bins.find(({ label }) => label === 'a')?.served).toBe((3 * (50 + 10 + 7)) / 600);
  time.now += DAY + HOUR;
  expect(await drift()).toMatchObject({ rows: 0 });
});

it('publishes the drift of a model without retrainOn by the shared schedule, and trains nothing', async () => {
  const { train, model, predict, backend, gauge, drift } = setUp();
  await train(model);
  await predict(model, shifted(500));
  const before = await drift();
  for (const { workflow, input } of schedulesOf(backend.project)) await runWorkflow(backend, workflow, input);
  expect(gauge.mock.calls).toEqual([['InputDrift', 'sold', before?.score]]);
  expect(await drift()).toMatchObject({ version: 1, status: 'drifted' });
});

it('answers while the counts cannot be written, and saves them later', async () => {
  const { train, model, server, drift, ports } = setUp();
  await train(model);
  const hanging = server(() => new Promise(() => undefined));
  expect(await hanging.predict(usual(200))).toHaveLength(200);
  const put = vi.fn(ports.objects.put).mockRejectedValueOnce(new Error('denied'));
  const failing = server(put);
  for (let request = 0; request < 20; request++)
    expect((await failing.predict(usual(30)))[0]).toHaveProperty('prediction');
  expect(put).toHaveBeenCalledTimes(1);
  await saveServedInputs(failing.objects);
  expect(await drift()).toMatchObject({ rows: 600 });
});

it('retrains on drift, once, and not again before the cooldown ends', async () => {
  const { train, predict, model, check, drift, gauge, time, ports, backend } = setUp({
    retrainOn: ['drift'],
    cooldown: '6h',
  });
  await train(model);
  await predict(model, shifted(499));
  expect(await check()).toBe('the check found no drift');
  expect(gauge).not.toHaveBeenCalled();
  await predict(model, shifted(1));
  const report = await drift();
  expect(report?.inputs.map(({ drifted }) => drifted)).toEqual([true, false]);
  expect(new Set(await Promise.all([check(), check(), check()]))).toEqual(
    new Set([2, 'it is being trained already']),
  );
  expect(gauge).toHaveBeenCalledWith('InputDrift', 'sold', report?.score);
  expect(await drift()).toMatchObject({ version: 2, rows: 0 });

  await predict(model, shifted(500));
  expect(await check()).toBe('its cooldown lasts until 2020-01-01T06:00:00.000Z');
  expect((await retraining(backend, 'sold')).last?.reason).toMatch(/^drift of [\d.]+ in x$/);
  time.now += 6 * HOUR;
  expect(await check()).toBe(3);
  const runs = await readRunRecords(ports.objects, 'sold', 10);
  expect(runs.map(({ action }) => action).sort()).toEqual(['retrain', 'retrain', 'train']);
  expect(runs[0]).toMatchObject({ status: 'succeeded', logs: [expect.stringContaining('Started by drift')] });
});

it('retrains on new examples, again after a failure, and not while another run may be alive', async () => {
  const { model, check, write, time, ports } = setUp({ retrainOn: ['data'], cooldown: '1h' });
  const later = () => ((time.now += HOUR), check());
  expect(await check()).toBe(1);
  expect(await later()).toBe('the check found no new examples');
  write(
    'sales.jsonl',
    salesOf('a', 9).map((row) => ({ ...row, sold: true })),
  );
  await expect(check()).rejects.toThrow('two classes');
  await expect(later()).rejects.toThrow('two classes');
  write('sales.jsonl', salesOf('a', 1100));
  await beginRun(ports, model, 'killed');
  time.now += HOUR - 1;
  expect(await check()).toBe('it is being trained already');
  time.now += 1;
  expect(await check()).toBe(2);
});

it('retrains at once after a run that failed in a task', async () => {
  const { model, train, check, write, folder } = setUp({ retrainOn: ['data'] });
  const spoil = (event: StepEvent) => {
    if ('item' in event) writeFileSync(join(folder, 'sales.jsonl'), 'PAR1 is not how JSON begins');
  };
  await expect(train(model, spoil)).rejects.toThrow('sales.jsonl');
  write('sales.jsonl', salesOf('a', 1000));
  expect(await check()).toBe(1);
});

it('holds retraining back for as long as a slow run keeps starting steps and tasks', async () => {
  const { model, train, time, ports } = setUp({ retrainOn: ['data'] });
  const began = time.now;
  const obstacles = new Set();
  await train(model, async (event) => {
    if (!('item' in event) || event.item.index > 0) return;
    time.now += 0.75 * HOUR;
    obstacles.add(obstacleTo(ports, model, await readRetraining(ports.items, 'sold')));
  });
  expect(time.now - began).toBeGreaterThan(2 * HOUR);
  expect([...obstacles]).toEqual(['it is being trained already']);
});

it("trains on a table's sample on the laptop", async () => {
  const platform = trainingPlatform();
  Object.assign(platform.ports, { laptop: { pid: 1, isRunning: () => true } });
  platform.write('sample.jsonl', salesOf('a', 150));
  const over = (options?: object) =>
    salesModel({
      examples: m.batchSource('sales', {
        from: m.glueTable('lake.sales', options),
        schema: SALES,
        timestamp: 'day',
      }),
    });
  const { entities } = await platform.train(over({ sample: m.files('sample.jsonl') }));
  expect(entities[0]).toMatchObject({ trainRows: 100, testRows: 50 });
  await expect(platform.train(over())).rejects.toThrow('Give it a sample');
});
