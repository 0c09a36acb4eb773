import * as m from 'millrace';
import { describe, expect, it } from 'vitest';
import { describeTraining } from '../../lib/cli/training-report.js';
import { modelVersions, rollback } from '../../lib/client/model-versions.js';
import { runWorkflow } from '../../lib/client/run-workflow.js';
import type { TrainingResult } from '../../lib/client/train.js';
import type { StepEvent } from '../../lib/handlers/workflow.js';
import { MillraceError } from '../../lib/support/errors.js';
import type { FitTask } from '../../lib/training/plan-fits.js';
import { SALES, salesModel, salesOf, trainingPlatform } from './harness.js';

const statuses = ({ entities }: TrainingResult) => entities.map(({ entity, status }) => [entity, status]);
const twoShops = [...salesOf('plain', 150), ...salesOf('contrary', 130)];
const held = m.batchSource('held', { from: m.files('held.jsonl'), schema: SALES });
/** Too heavily penalised to tell rows apart by x, which decides. */
const feeble = m.decisionTree({ minLeafRows: 1000 });

function platformWith(rows: readonly object[]) {
  const platform = trainingPlatform();
  platform.write('sales.jsonl', rows);
  platform.write('held.jsonl', [...salesOf('plain', 30, 500), ...salesOf('contrary', 30, 500)]);
  return platform;
}

/** Ends every task that trains the entity. The error is one that the workflow does not wait to retry. */
const dying = (entity: string | null) => (event: StepEvent) => {
  const fits =
    'item' in event && event.item.kind === 'fit' ? (event.item.task as { task: FitTask }).task.fits : [];
  if (fits.some((fit) => fit.entity === entity)) throw new MillraceError('out of memory');
};

describe('entities', () => {
  it('serves each by its own model, and the small, the one-class, the unknown and the null by the global one', async () => {
    const oneClass = salesOf('always', 120).map((row) => ({ ...row, sold: true }));
    const platform = platformWith([
      ...twoShops,
      ...salesOf('small', 10, 95),
      ...oneClass,
      ...salesOf(null, 7),
    ]);
    const report = await platform.train(salesModel());
    expect(report.entities.map((line) => [line.entity, line.status, line.trainRows, line.testRows])).toEqual([
      [null, 'promoted', 312, 105],
      ['always', 'fallback', 100, 20],
      ['contrary', 'promoted', 100, 30],
      ['plain', 'promoted', 100, 50],
      ['small', 'fallback', 5, 5],
    ]);
    const shops = ['plain', 'contrary', 'small', 'always', 'new', null];
    const answers = await platform.predict(
      salesModel(),
      shops.map((shop) => ({ shop, x: 0.9, kind: 'unseen' })),
    );
    expect(answers.map(({ model }) => model.entity)).toEqual(['plain', 'contrary', null, null, null, null]);
    expect(answers.slice(0, 2).map(({ probabilities }) => probabilities)).toEqual([
      { false: 0, true: 1 },
      { false: 1, true: 0 },
    ]);
  });

  it('keys by several columns', async () => {
    const platform = platformWith(twoShops);
    const model = salesModel({ per: ['shop', 'units'] });
    expect((await platform.train(model)).entities).toHaveLength(7);
    const [answer] = await platform.predict(model, [{ shop: 'contrary', units: 2, x: 0.1 }]);
    expect(answer).toMatchObject({ prediction: true, model: { entity: ['contrary', 2], version: 1 } });
  });

  it('flags one that loses to the global model, and reports it first', async () => {
    const misled = salesOf('misled', 130).map((row, day) => ({ ...row, sold: row.sold === day >= 100 }));
    const platform = platformWith([...salesOf('a', 130), ...salesOf('b', 130), ...misled]);
    const report = await platform.train(salesModel());
    expect(report.entities.filter((line) => line.losesToGlobal).map(({ entity }) => entity)).toEqual([
      'misled',
    ]);
    expect(report.entities[1].importance).toEqual({ x: 1, kind: 0 });
    expect(describeTraining(report).split('\n')[2]).toMatch(/^misled .* 0 1\d \/ 1\d 0 +loses to global$/);
  });

  it('packs very many, and trains the neighbours of one that exhausts its task', async () => {
    const platform = platformWith(
      Array.from({ length: 503 }, (_, shop) => salesOf(`s${1000 + shop}`, 4)).flat(),
    );
    let tasks = 0;
    const report = await platform.train(salesModel({ minRows: 2 }), (event) => {
      if ('item' in event && event.item.kind === 'fit') tasks++;
      dying('"s1501"')(event);
    });
    expect(statuses(report).filter(([, status]) => status !== 'promoted')).toEqual([['s1501', 'failed']]);
    // The global model, six packs, and the last pack's three alone.
    expect([report.entities.length, tasks]).toEqual([504, 1 + 6 + 3]);
  });
});

describe('labels', () => {
  it.each([
    ['a double', { label: 'price' }, []],
    ['a decimal', { label: m.derive('decimal(5,2)', (row: { price: number }) => row.price.toFixed(2)) }, []],
    ['an int with few values', { label: 'units' }, [0, 1, 2]],
    ['an int with many', { label: m.derive('int', (row: { x: number }) => Math.round(row.x * 100)) }, []],
    ['an int told to regress', { label: 'units', task: 'regression' }, []],
    [
      'ints in their own order',
      { label: m.derive('int', (row: { sold: boolean }) => (row.sold ? 10 : 9)) },
      [9, 10],
    ],
  ])('reads %s', async (_name, options, classes) => {
    const platform = platformWith(salesOf('plain', 150));
    const model = salesModel({ ...options, per: undefined });
    const report = await platform.train(model);
    const { metrics } = report.entities[0];
    expect(report.classes).toEqual(classes);
    expect(classes.length > 0 ? metrics?.accuracy : metrics?.r2).toBeGreaterThan(0.98);
    const [{ probabilities = {} }] = await platform.predict(model, [{ x: 0.2, kind: 'c' }]);
    expect(Object.keys(probabilities)).toEqual(classes.map(String));
  });

  it('leaves out a null label with a warning, and a NaN with an error', async () => {
    const [first, second, ...rest] = salesOf('plain', 150);
    const platform = platformWith([{ ...first, price: null }, { ...second, price: 'NaN' }, ...rest]);
    const { entities, problems, warnings } = await platform.train(salesModel({ label: 'price' }));
    expect(entities[0].trainRows).toBe(98);
    expect(problems.examples).toEqual([expect.stringMatching(/2.*the label is NaN/)]);
    expect(warnings).toEqual(['Left out 1 example with a null label.']);
  });

  it.each([
    [{ label: 'day' }, 'more than 100 classes'],
    [{ label: 'shop', per: undefined }, 'Training needs two classes'],
    [{ split: { at: '1999-01-01' } }, 'no usable example lies before 1999'],
    [{ label: 'kind', inputs: ['x'], task: 'regression' }, 'a regression needs a numeric label'],
    [{ split: { at: '2001-01-01', fraction: 0.2 } }, 'split is'],
    [{ split: { fraction: 20 } }, 'fraction is 20'],
    [
      { split: { test: m.batchSource('thin', { from: m.files('a'), schema: { x: 'double' } }) } },
      '"sold" is not a column of "thin"',
    ],
    [{ trainer: m.script({ entry: 'train.R' }) }, 'give a Python file'],
    [{ trainer: m.linear({ trees: 3 } as object) }, 'there is no option "trees"'],
  ])('refuses %j', async (options, message) => {
    await expect(async () => platformWith(salesOf('plain', 150)).train(salesModel(options))).rejects.toThrow(
      message,
    );
  });
});

it('trains on the rows that pass `where`, fit the request and can be derived from, and names the others', async () => {
  const rows = salesOf('plain', 150).map((row, day) => ({ ...row, price: day === 7 ? 0.5 : day }));
  const inputs = m.featureService('inputs', {
    request: { price: 'int' },
    derived: {
      late: m.derive('boolean', ({ price }: { price: number | null }) => {
        if (price === 120) throw new Error('unlucky');
        return price! >= 50;
      }),
    },
  });
  const model = salesModel({
    inputs,
    where: ({ price }: { price: number }) => price !== 3,
    label: m.derive('double', ({ price }: { price: number }) => (price >= 50 ? 9 : 2)),
  });
  const platform = platformWith(rows);
  const { entities, problems } = await platform.train(model);
  expect(entities[1]).toMatchObject({ trainRows: 98, testRows: 49, metrics: { rmse: 0 } });
  expect(problems.examples).toEqual([
    expect.stringMatching(/row 8, column "price": .*0\.5/),
    expect.stringMatching(/row 121: derived field "late".*unlucky/),
  ]);
  expect(await platform.predict(model, [{ price: 49 }, { price: 50 }])).toMatchObject([
    { prediction: 2 },
    { prediction: 9 },
  ]);
});

describe('challengers', () => {
  const fraction = { fraction: 0.3, seed: 4 };

  it.each([{ at: '2001-04-11' }, fraction, { test: held }])(
    'replace only what they match or beat, split by %j',
    async (split) => {
      const platform = platformWith(twoShops);
      const own = async (trainer: m.Trainer) =>
        (await platform.train(salesModel({ split, trainer }))).entities.slice(1).map(({ status }) => status);
      expect(await own(feeble)).toEqual(['promoted', 'promoted']);
      expect(await own(m.linear())).toEqual(['promoted', 'promoted']);
      expect(await own(feeble)).toEqual(['kept', 'kept']);
      const [answer] = await platform.predict(salesModel(), [{ shop: 'plain', x: 0.9 }]);
      expect(answer).toMatchObject({ prediction: true, model: { version: 2 } });
    },
  );

  it.each([
    [{ at: '2001-04-11' }, { at: '2001-04-01' }],
    [{ at: '2001-04-11' }, fraction],
    [fraction, { ...fraction, seed: 5 }],
    [fraction, { ...fraction, fraction: 0.4 }],
  ])('are not measured against a model that learned their test rows: %j, then %j', async (before, split) => {
    const platform = platformWith(twoShops);
    await platform.train(salesModel({ split: before }));
    const { entities, warnings } = await platform.train(salesModel({ split, trainer: feeble }));
    expect(entities.map(({ status }) => status)).toEqual(['promoted', 'promoted', 'promoted']);
    expect(warnings).toEqual([expect.stringContaining('may have learned from what are now the test rows')]);
  });
});

describe('versions', () => {
  it('are recorded, rolled back and restored, and serving follows at once', async () => {
    const platform = platformWith(twoShops);
    const model = salesModel({ where: (row: { x: number }) => row.x < 7 });
    const registry = platform.backend(model);
    const served = async () => (await platform.predict(model, [{ shop: 'new', x: 0.9 }]))[0].model;
    await expect(served()).rejects.toThrow('has not been trained');
    await platform.train(model);
    await expect(rollback(registry, 'sold')).rejects.toThrow('none to go back to');
    platform.write('sales.jsonl', [...twoShops, ...salesOf('new', 120)]);
    await platform.train(model);
    expect(await served()).toEqual({ name: 'sold', entity: 'new', version: 2 });

    expect(await rollback(registry, 'sold')).toEqual({ from: 2, to: 1 });
    expect(await served()).toEqual({ name: 'sold', entity: null, version: 1 });
    expect(await modelVersions(registry, 'sold')).toMatchObject([
      { version: 2, serving: false, previous: 1 },
      {
        version: 1,
        serving: true,
        data: { train: { rows: 200, first: '2001-01-01T00:00:00.000Z', last: '2001-04-10T00:00:00.000Z' } },
        trainer: { kind: 'decision-tree', minLeafRows: 1 },
        definition: { where: expect.stringContaining('row.x < 7') },
        metrics: { own: { auc: expect.closeTo(1, 1) } },
      },
    ]);
    await expect(rollback(registry, 'sold', 9)).rejects.toThrow('has no version 9');
    await rollback(registry, 'sold', 2);
    expect((await served()).version).toBe(2);
  });

  it('do not serve, or come back, once an input has gone', async () => {
    const platform = platformWith(twoShops);
    const narrower = salesModel({ inputs: ['x'] });
    await platform.train(salesModel());
    await expect(platform.predict(narrower, [{ x: 1 }])).rejects.toThrow('another definition of "kind"');
    await platform.train(narrower);
    await expect(rollback(platform.backend(narrower), 'sold')).rejects.toThrow('Restore that definition');
  });

  it('stay serving through a run that dies, and through the failure of an entity', async () => {
    const platform = platformWith(twoShops);
    const model = salesModel();
    const served = async () =>
      (await platform.predict(model, [{ shop: 'plain' }, { shop: 'contrary' }])).map(
        (answer) => answer.model.version,
      );
    await platform.train(model);
    const beforePublishing = (event: StepEvent) => {
      if ('step' in event && event.step === 'finish') throw new MillraceError('killed');
    };
    await expect(platform.train(model, beforePublishing)).rejects.toThrow('killed');
    await expect(platform.train(model, dying(null))).rejects.toThrow('its global model failed');
    expect(await served()).toEqual([1, 1]);
    await platform.train(model, dying('"plain"'));
    expect(await served()).toEqual([1, 4]);
  });
});

it("learns the same from a stream source's log as from the file, each id once", async () => {
  const platform = platformWith([]);
  const rows = salesOf('plain', 150).map((row, id) => ({ ...row, id }));
  platform.write('sales.jsonl', rows);
  platform.write('events.jsonl', [...rows.toReversed(), ...rows.slice(0, 40)]);
  const events = m.streamSource('events', {
    schema: { ...SALES, id: 'int' },
    timestamp: 'day',
    id: 'id',
    history: m.files('events.jsonl'),
  });
  const options = { label: 'price', trainer: m.linear() };
  const streamed = salesModel({ ...options, examples: events });
  await runWorkflow(platform.backend(streamed), 'backfill', {});
  const fromLog = await platform.train(streamed);
  const fromFile = await platformWith(rows).train(salesModel(options));
  expect(fromLog.entities).toEqual(fromFile.entities);
});
