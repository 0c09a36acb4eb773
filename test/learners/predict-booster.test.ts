import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { boosterPredictor } from '../../lib/learners/predict-booster.js';
import { categories, matrixOf, numbers, times } from './matrices.js';

// Models in this form are already stored. If this text has to change, so does the format number.
const stored = JSON.parse(`{
  "format": 1, "loss": "logistic", "inputs": ["number", "category"], "baseScores": [-1], "importance": [2, 1],
  "trees": [
    {"input": [0, 1], "test": [2.5, [0, 7]], "missingLeft": [1, 0], "left": [-1, -2], "right": [1, -3], "leaves": [1, 2, 3]},
    {"input": [0], "test": [null], "missingLeft": [0], "left": [-1], "right": [-2], "leaves": [0, 0.5]}
  ]
}`);

it.each([0, 1, 9000])('reads format 1, for %i rows', (rows) => {
  const cases = [
    [2.5, 7, 0],
    [2.6, 7, 1],
    [Infinity, 3, 2],
    [3, -1, 2],
    [NaN, 0, 0.5],
  ];
  const part = (index: number) => times(rows, (row) => cases[row % cases.length][index]);
  const probabilities = boosterPredictor(stored)(matrixOf(numbers(part(0)), categories(part(1))));
  expect([...probabilities]).toEqual(part(2).map((score) => 1 / (1 + Math.exp(-score))));
});

it('refuses a later format, and inputs other than its own', () => {
  expect(() => boosterPredictor({ ...stored, format: 2 })).toThrow('format 2');
  expect(() => boosterPredictor(stored)(matrixOf(numbers([1]), numbers([1])))).toThrow(
    'takes the inputs (number, category) but got (number, number)',
  );
});

it('bundles without the code that fits', () => {
  const { metafile } = buildSync({
    entryPoints: ['lib/learners/predict-booster.ts'],
    bundle: true,
    write: false,
    metafile: true,
  });
  expect(
    Object.keys(metafile.inputs)
      .filter((path) => path.includes('learners'))
      .sort(),
  ).toEqual([
    'lib/learners/descend-tree.ts',
    'lib/learners/link.ts',
    'lib/learners/matrix.ts',
    'lib/learners/predict-booster.ts',
  ]);
});
