import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cellsOf, type Matrix } from '../../lib/learners/matrix.js';
import { auc } from '../../lib/learners/metrics.js';
import { boosterPredictor } from '../../lib/learners/predict-booster.js';
import { awkwardData, categories, exactly, fit, matrixOf, numbers, times } from './matrices.js';

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const sigmoid = (score: number) => 1 / (1 + Math.exp(-score));

/** Every way to split on a value or single category, as a test of a row. */
function everySplit({ columns }: Matrix) {
  return columns.flatMap((column) => {
    const cells = cellsOf(column);
    return [...new Set(cells)].flatMap((value) => {
      if (column.kind === 'category') return value < 0 ? [] : [(row: number) => cells[row] === value];
      return Number.isNaN(value)
        ? []
        : [(row: number) => cells[row] <= value, (row: number) => !(cells[row] > value)];
    });
  });
}

describe('against brute force', () => {
  // Each row comes three times, so that every value has a bin to itself.
  const thrice = <T>(values: T[]) => [...values, ...values, ...values];
  const data = fc.integer({ min: 8, max: 40 }).chain((rows) => {
    const column = fc.oneof(
      exactly(rows, fc.constantFrom(NaN, -Infinity, -2.5, -1, 0, 1, 2, 7, Infinity))
        .map(thrice)
        .map(numbers),
      exactly(rows, fc.integer({ min: -1, max: 2 })).map((codes) => categories(thrice(codes))),
    );
    return fc.record({
      matrix: fc.array(column, { minLength: 1, maxLength: 9 }).map((columns) => matrixOf(...columns)),
      labels: exactly(3 * rows, fc.nat(1)),
    });
  });
  const settings = fc.record({
    leaves: fc.integer({ min: 2, max: 7 }),
    minLeafRows: fc.integer({ min: 1, max: 10 }),
    maxDepth: fc.nat(3),
    l2: fc.constantFrom(0, 2),
  });

  it('takes the best split of any leaf at each step, and gives each leaf its Newton step', () => {
    const property = fc.property(data, settings, ({ matrix, labels }, options) => {
      const booster = fit(matrix, labels, { ...options, trees: 3, learningRate: 0.3 });
      const scores = labels.map(() => booster.baseScores[0]);
      const importance = matrix.columns.map(() => 0);
      const gradient = (rows: number[]) => sum(rows.map((row) => sigmoid(scores[row]) - labels[row]));
      const hessian = (rows: number[]) =>
        sum(rows.map((row) => sigmoid(scores[row]) * sigmoid(-scores[row]))) + options.l2;
      const worth = (rows: number[]) => gradient(rows) ** 2 / hessian(rows);
      const sides = (rows: number[], left: (row: number) => boolean) => [
        rows.filter(left),
        rows.filter((row) => !left(row)),
      ];
      const gain = ([a, b]: number[][]) =>
        Math.min(a.length, b.length) < options.minLeafRows ? 0 : worth(a) + worth(b) - worth([...a, ...b]);
      const splits = everySplit(matrix);
      const leaf = (rows: number[], depth: number) => ({
        rows,
        depth,
        best:
          depth > 0 && depth === options.maxDepth
            ? 0
            : Math.max(0, ...splits.map((split) => gain(sides(rows, split)))),
      });
      const root = () =>
        leaf(
          times(matrix.rows, (row) => row),
          0,
        );

      for (const tree of booster.trees) {
        const open = new Map([[0, root()]]);
        const bestOpen = () => Math.max(...[...open.values()].map(({ best }) => best));
        tree.test.forEach((test, split) => {
          const cells = cellsOf(matrix.columns[tree.input[split]]);
          const { rows, depth } = open.get(split)!;
          const [left, right] = sides(rows, (row) => {
            if (Array.isArray(test)) return test.includes(cells[row]);
            return Number.isNaN(cells[row])
              ? tree.missingLeft[split] === 1
              : cells[row] <= Number(test ?? Infinity);
          });
          expect(gain([left, right])).toBeGreaterThan(0);
          expect(gain([left, right])).toBeCloseTo(bestOpen(), 8);
          importance[tree.input[split]] += gain([left, right]);
          open.delete(split);
          open.set(tree.left[split], leaf(left, depth + 1)).set(tree.right[split], leaf(right, depth + 1));
        });
        expect(open.size).toBeLessThanOrEqual(options.leaves);
        if (open.size < options.leaves) expect(bestOpen()).toBeCloseTo(0, 8);
        for (const [child, { rows }] of open) {
          expect(tree.leaves[~child]).toBeCloseTo((-0.3 * gradient(rows)) / hessian(rows), 5);
          for (const row of rows) scores[row] += tree.leaves[~child];
        }
      }
      if (booster.trees.length < 3) expect(root().best).toBeCloseTo(0, 8);
      importance.forEach((total, input) => expect(booster.importance[input]).toBeCloseTo(total, 4));
      boosterPredictor(booster)(matrix).forEach((p, row) => expect(p).toBeCloseTo(sigmoid(scores[row]), 12));
    });
    fc.assert(property, { seed: 1, numRuns: 120 });
  });
});

it('gives the same model twice, which JSON keeps exactly, whatever the values', () => {
  const settings = fc.record({
    trees: fc.constant(12),
    minLeafRows: fc.constantFrom(1, 5),
    maxBins: fc.constantFrom(2, 3, 16, 255),
    learningRate: fc.constantFrom(0.1, 1),
  });
  const property = fc.property(awkwardData, settings, ({ matrix, labels }, options) => {
    const booster = fit(matrix, labels, options);
    expect(JSON.parse(JSON.stringify(booster))).toStrictEqual(fit(matrix, labels, options));
    expect(boosterPredictor(booster)(matrix).every((p) => p >= 0 && p <= 1)).toBe(true);
  });
  fc.assert(property, { seed: 2, numRuns: 80 });
});

describe('what it learns', () => {
  const predictions = (train: number[], isPositive: (value: number) => boolean, asked: number[]) =>
    [...boosterPredictor(fit(matrixOf(numbers(train)), train.map(isPositive)))(matrixOf(numbers(asked)))].map(
      Math.round,
    );

  it.each([NaN, Infinity, -Infinity, 0])('tells %d from every other value', (special) => {
    const values = [NaN, Infinity, -Infinity, 0, -1e308, 1e308, 1e-300, -1e-300];
    const isSpecial = (value: number) => Object.is(value, special);
    expect(
      predictions(
        times(400, (i) => values[i % 8]),
        isSpecial,
        values,
      ),
    ).toEqual(values.map(isSpecial).map(Number));
  });

  it('sends a missing value with the majority where training had none', () => {
    const values = times(200, (i) => i);
    expect(predictions(values, (value) => value > 40, [NaN])).toEqual([1]);
    expect(predictions(values, (value) => value > 160, [NaN])).toEqual([0]);
  });

  it('sorts thousands of categories, and treats an unseen one as missing', () => {
    const codes = times(60_000, (i) => i % 2000);
    const labels = codes.map((code) => Math.sin(code * code) > 0);
    const booster = fit(matrixOf(categories(codes, 2001)), labels, { trees: 10 });
    const predict = boosterPredictor(booster);
    expect(auc(Uint8Array.from(labels, Number), predict(matrixOf(categories(codes))))).toBeGreaterThan(0.99);
    const [unseen, missing] = predict(matrixOf(categories([2000, -1])));
    expect(unseen).toBe(missing);
    expect(
      Math.max(...booster.trees.flatMap(({ test }) => test.map((set) => (set as number[]).length))),
    ).toBe(32);
  });

  it.each([
    ['a constant column', matrixOf(numbers(times(100, () => 5)), categories(times(100, () => 0)))],
    ['only missing values', matrixOf(numbers(times(100, () => NaN)), categories(times(100, () => -1)))],
    ['no columns', { rows: 100, columns: [] }],
    ['too few rows for two leaves', matrixOf(numbers([1, 2, 3, 4]))],
  ])('predicts the share of positives from %s', (_name, matrix) => {
    const booster = fit(
      matrix,
      times(matrix.rows, (i) => i % 4 === 0),
    );
    expect(booster.trees).toEqual([]);
    expect(boosterPredictor(booster)(matrix)[0]).toBeCloseTo(0.25, 6);
  });

  it.each([0, 1])('predicts %i where that is the only class', (label) => {
    const matrix = matrixOf(numbers(times(100, (i) => i)));
    expect(
      boosterPredictor(
        fit(
          matrix,
          times(100, () => label),
        ),
      )(matrix)[7],
    ).toBeCloseTo(label, 12);
  });
});

it('names what is wrong with its arguments', () => {
  const matrix = matrixOf(numbers([1, 2]));
  expect(() => fit(matrix, [0, 2])).toThrow('Row 2 has the label 2');
  expect(() => fit(matrix, [0])).toThrow('1 labels for 2 rows');
  expect(() => fit(matrixOf(numbers([1, 2]), numbers([1])), [0, 1])).toThrow(
    'Input 2 has 1 values for 2 rows',
  );
  expect(() => fit(matrixOf(numbers([])), [])).toThrow('no training rows');
});
