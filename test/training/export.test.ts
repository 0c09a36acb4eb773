import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as m from 'millrace';
import { expect, it } from 'vitest';
import { exportModel } from '../../lib/client/export-model.js';
import { openOnnxSession } from '../../lib/learners/onnx/session.js';
import { awkwardRequests, EXPORT_CASES, exportAwkward } from './awkward-sales.js';
import { salesModel, salesOf, trainingPlatform } from './harness.js';

const treeless = {
  name: 'a booster with no tree',
  label: 'units',
  options: { ...EXPORT_CASES[1].options, trainer: m.gradientBoosting({ minLeafRows: 1000 }) },
};

it.each([...EXPORT_CASES, treeless])(
  'exports $name on $label with the answers that are served',
  async ({ options }) => {
    const { file, served, numbers } = await exportAwkward(options);
    const { run, Tensor } = await openOnnxSession('The export', readFileSync(file));
    const shape = [awkwardRequests.length, 1];
    const given = await run({
      x: new Tensor(
        Float64Array.from(awkwardRequests, ({ x }) => x ?? NaN),
        shape,
      ),
      kind: new Tensor(
        awkwardRequests.map(({ kind }) => kind ?? '(null)'),
        shape,
      ),
    });

    expect([...(given.probabilities ?? given.prediction).data]).toEqual(numbers);
    if (given.probabilities)
      expect(given.prediction.data).toEqual(served.map(({ prediction }) => String(prediction)));
  },
);

it('gives every entity a safe file of its own', async () => {
  const platform = trainingPlatform();
  const shops = ['../up', 'A', 'a', 'global', '😀'];
  platform.write(
    'sales.jsonl',
    shops.flatMap((shop) => salesOf(shop, 30)),
  );
  await platform.train(salesModel());
  const [registry, out] = [platform.backend(salesModel()), join(platform.folder, 'out')];
  await exportModel(registry, 'sold', { out });
  const index = readFileSync(join(out, 'index.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(index.map(({ entity }) => entity)).toEqual([null, ...shops]);
  expect(readdirSync(out).sort()).toEqual(['index.jsonl', ...index.map(({ file }) => file)].sort());
  expect(new Set(index.map(({ file }) => file.toLowerCase())).size).toBe(6);
  expect(await exportModel(registry, 'sold', { out, entity: 'A' })).toMatchObject([{ entity: 'A' }]);
  await expect(exportModel(registry, 'sold', { out, entity: 'B' })).rejects.toThrow('has no model for "B"');
});
