import { join } from 'node:path';
import * as m from 'millrace';
import { expect } from 'vitest';
import { exportModel } from '../../lib/client/export-model.js';
import { salesModel, salesOf, trainingPlatform } from './harness.js';

const KINDS = ['a', 'é, "b"', '', null, 'c', 'd', 'e', 'f'];

/** Has nulls, infinities, odd text, and numbers that 32-bit floats cannot tell apart. */
const awkwardSales = salesOf('plain', 600).map((row, index) => ({
  ...row,
  x: index % 11 === 0 ? null : index % 53 === 0 ? 'Infinity' : 1e9 + row.x,
  kind: KINDS[index % KINDS.length],
  sold: row.sold !== index % KINDS.length < 3,
  units: (Math.floor(row.x * 2.9) + Number(index % KINDS.length < 2)) % 3,
  price: row.price + (index % KINDS.length),
}));

export const awkwardRequests = [
  null,
  Infinity,
  -Infinity,
  0,
  1e9 + 0.1,
  1e9 + 0.5,
  1e9 + 0.51,
  1e9 + 0.9,
].flatMap((x) => [...KINDS, 'unseen'].map((kind) => ({ x, kind })));

export const EXPORT_CASES = (['linear', 'decisionTree', 'gradientBoosting'] as const).flatMap((name) =>
  ['sold', 'units', 'price'].map((label) => ({
    name,
    label,
    options: {
      label,
      per: undefined,
      split: { fraction: 0.1 },
      trainer: name === 'gradientBoosting' ? m[name]({ trees: 20 }) : m[name](),
    },
  })),
);

/** Trains on these rows and exports. `numbers` match what is served for `awkwardRequests`, to 32-bit precision. */
export async function exportAwkward(options: object) {
  const platform = trainingPlatform();
  platform.write('sales.jsonl', awkwardSales);
  const model = salesModel(options);
  await platform.train(model);
  const [{ file }] = await exportModel(platform.backend(model), 'sold', {
    out: join(platform.folder, 'one.onnx'),
  });
  const served = await platform.predict(model, awkwardRequests);
  const numbers = served
    .flatMap(({ prediction, probabilities }) =>
      probabilities ? Object.values(probabilities) : [prediction as number],
    )
    .map((number) => expect.closeTo(number, 5 - Math.log10(1 + Math.abs(number))));
  return { file, served, numbers };
}
