import fc from 'fast-check';
import { expect, it } from 'vitest';
import { binRows } from '../../lib/learners/binned-rows.js';
import { assignBins, chooseBins, sampleRows } from '../../lib/learners/binning.js';
import { distinctValues } from '../../lib/learners/distinct-values.js';
import { cellsOf, type InputColumn } from '../../lib/learners/matrix.js';
import { awkwardData, categories, matrixOf, numbers, times } from './matrices.js';

function binned(column: InputColumn, maxBins: number) {
  const binning = chooseBins(column, sampleRows(cellsOf(column).length, 1), maxBins);
  const bins = assignBins(column, binning);
  const sizes = times(binning.bins, () => 0);
  for (const bin of bins) sizes[bin]++;
  return { bins, sizes };
}

it('keeps numbers in order, within maxBins, with the missing ones apart', () => {
  const property = fc.property(awkwardData, fc.integer({ min: 2, max: 40 }), ({ matrix }, maxBins) => {
    for (const column of matrix.columns.filter((one) => one.kind === 'number')) {
      const { bins, sizes } = binned(column, maxBins);
      expect(sizes.length - 1).toBeLessThanOrEqual(maxBins);
      expect([...bins].map((bin) => bin === 0)).toEqual([...column.values].map(Number.isNaN));
      const inOrder = binned(numbers([...column.values.toSorted()]), maxBins).bins.filter((bin) => bin > 0);
      expect(inOrder).toEqual(inOrder.toSorted());
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

it('fills bins evenly however skewed the values, around one that is very common', () => {
  const values = [...times(900, (i) => 1.1 ** i), ...times(5000, () => 0.5)];
  expect(binned(numbers(values), 11).sizes).toEqual([0, 5000, ...times(9, () => 100)]);
});

it('puts at least three rows in a bin', () => {
  expect(binned(numbers(times(9, (i) => i + 1)), 255).sizes).toEqual([0, 3, 3, 3]);
});

it('counts rare categories as missing', () => {
  expect(binned(categories([0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, -1]), 255).sizes).toEqual([4, 4, 3, 3]);
});

it('samples 200,000 different rows from end to end, by the seed', () => {
  const sample = sampleRows(1_000_000, 1);
  expect(new Set(sample).size).toBe(200_000);
  expect(sample.at(-1)).toBeGreaterThan(999_990);
  expect(new Set(sample.map((row) => row % 5)).size).toBe(5);
  expect(sampleRows(1_000_000, 2).slice(0, 50)).not.toEqual(sample.slice(0, 50));
});

it.each([3, 12])("keeps each row's bins when it merges and rearranges very many, of %i columns", (width) => {
  const rows = 70_000;
  const noise = (row: number, column: number) => Math.abs(Math.sin(row * (column + 1.5)) * 1e5) % 1;
  const columns = times(width, (column) => numbers(times(rows, (row) => noise(row % 60_000, column))));
  const matrix = matrixOf(...columns);
  const { groups, bins, binnings, weights, groupOfRow } = binRows(matrix, 255, 1);
  expect(groups).toBeGreaterThan(50_000);
  expect(groups).toBeLessThanOrEqual(60_000);
  columns.forEach((column, index) =>
    expect(
      assignBins(column, binnings[index]).every((bin, row) => bin === bins[index][groupOfRow[row]]),
    ).toBe(true),
  );
  const counted = new Int32Array(groups);
  for (const group of groupOfRow) counted[group]++;
  expect(counted.every((count, group) => count === weights[group])).toBe(true);
});

it('counts distinct values as sorting would', () => {
  const property = fc.property(awkwardData, ({ matrix }) => {
    for (const column of matrix.columns.filter((one) => one.kind === 'number')) {
      const { values, counts } = distinctValues(column, sampleRows(matrix.rows, 1));
      const present = column.values.filter((value) => !Number.isNaN(value));
      expect(values.flatMap((value, at) => times(counts[at], () => value))).toEqual([
        ...present.map((value) => Math.max(value, -Number.MAX_VALUE) + 0).sort(),
      ]);
      expect(new Set(values).size).toBe(values.length);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
