import fc from 'fast-check';
import { expect, it } from 'vitest';
import { planFits } from '../../lib/training/plan-fits.js';
import { sampler } from '../../lib/training/example-blocks.js';
import { sideChooser } from '../../lib/training/splits.js';
import { salesModel } from './harness.js';

function testRows(values: readonly number[], fraction = 0.3, seed = 1) {
  const isTest = sideChooser(salesModel({ split: { fraction, seed } }), false);
  return values.filter((x) => isTest({ x }, 0)).sort();
}

it('keeps each row on its side, whatever is added and in whatever order', () => {
  const rows = fc.array(fc.nat(9), { maxLength: 60 });
  fc.assert(
    fc.property(rows, rows, (old, added) => {
      expect(testRows(old.toReversed())).toEqual(testRows(old));
      expect(testRows([...added.map((x) => x + 10), ...old]).filter((x) => x < 10)).toEqual(testRows(old));
    }),
    { seed: 1, numRuns: 50 },
  );
});

it('holds out the fraction even of identical rows, and other rows under another seed', () => {
  expect(testRows(new Array(5000).fill(1), 0.2).length / 5000).toBeCloseTo(0.2, 1.7);
  const distinct = Array.from({ length: 50 }, (_, x) => x);
  expect(testRows(distinct, 0.3, 2)).not.toEqual(testRows(distinct, 0.3, 1));
});

it('samples an entity past the cap, evenly', () => {
  const tally = (train: number) => ({
    rows: { train, test: 0 },
    ranges: { train: [], test: [] },
    trainLabels: new Set(['a', 'b']),
  });
  const model = salesModel();
  const entities = new Map([
    ['"large"', tally(9_000_000)],
    ['"small"', tally(1_000_000)],
  ]);
  const { tasks } = planFits(model, { classes: ['a', 'b'], entities }, undefined);
  expect(tasks.map(({ fits }) => fits[0].share)).toEqual([0.25, 2.5 / 9, 1]);

  const labels = {
    kind: 'numbers',
    values: Float64Array.from({ length: 4000 }, (_, row) => row % 4),
  } as const;
  const kept = sampler(0.25)({ entity: '', rows: 4000, labels, columns: [] }).labels as typeof labels;
  for (const label of [0, 1, 2, 3])
    expect(Math.abs(kept.values.filter((one) => one === label).length - 250)).toBeLessThan(5);
});
