import { type Aggregator, type Measure, pairwise, type SqlAggregator } from './aggregator.js';

const counted = (value: string): Measure => ({
  perEvent: `CASE WHEN ${value} IS NOT NULL THEN 1e0 END`,
  mergeBy: 'sum',
});

const summed = (value: string): Measure => ({ perEvent: `CAST(${value} AS double)`, mergeBy: 'sum' });

function sums(
  terms: readonly ((value: string) => Measure)[],
  finalise: SqlAggregator['finalise'],
): SqlAggregator {
  return {
    partialTypes: terms.map(() => 'double'),
    measures: (value) => terms.map((term) => term(value)),
    partial: (measures) => [...measures],
    finalise,
  };
}

const ONE = [1] as const;

const addOne = (a: [number], b: [number]): [number] => [a[0] + b[0]];

export const COUNT: Aggregator = {
  prepare: () => ONE,
  fold: pairwise(addOne, ([count]) => count, 0),
  sql: sums([counted], ([count]) => `coalesce(${count}, 0e0)`),
};

export const SUM: Aggregator = {
  prepare: (value) => [Number(value)],
  fold: pairwise(addOne, ([sum]) => sum),
  sql: sums([summed], ([sum]) => `${sum}`),
};

export const AVERAGE: Aggregator = {
  prepare: (value) => [Number(value), 1],
  fold: pairwise<[sum: number, count: number]>(
    (a, b) => [a[0] + b[0], a[1] + b[1]],
    ([sum, count]) => sum / count,
  ),
  sql: sums([summed, counted], ([sum, count]) => `(${sum}) / (${count})`),
};
