import { windowRange } from '../../definitions/windows.js';
import { readTables } from '../../formats/read-tables.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { getOrAdd } from '../../support/collections.js';
import { floorTo } from '../../support/time.js';
import { columnOf, concatTables } from '../../values/table.js';
import type { Cell } from '../../values/types.js';
import type { Fold, Partial } from '../aggregators/aggregator.js';
import { itemKey } from '../online/item-key.js';
import { featureNamed, type FeaturePlan, type SetPlan } from '../set-plan.js';
import { gatheredSchema, sweptSchema } from '../sql/gather-sql.js';
import { rowMessage } from '../user-code.js';

/** One part of a gathering query's result, and the file that gets its rows' values. */
export interface Sweep {
  readonly set: string;
  readonly features: readonly string[];
  readonly inputs: readonly string[];
  readonly output: string;
}

/**
 * Computes the features that SQL cannot, by walking through each key's events and rows in time order. It
 * runs the very code that the online store does, so a sketch gives the same number in both.
 */
export async function sweep(
  objects: ObjectStore,
  plan: SetPlan,
  { features: names, inputs, output }: Sweep,
): Promise<null> {
  const features = names.map((name) => featureNamed(plan, name));
  const table = concatTables(await readTables(objects, inputs, gatheredSchema(plan, features)));
  const [times, numbers] = [columnOf(table, 't') as number[], columnOf(table, 'r')];
  const keys = Object.keys(plan.keySchema).map((name) => columnOf(table, name));

  const timelines = new Map<string, { events: number[]; points: number[] }>();
  for (let row = 0; row < table.length; row++) {
    const key = itemKey(
      '',
      keys.map((cells) => cells[row] ?? null),
    );
    getOrAdd(timelines, key, () => ({ events: [], points: [] }))[
      numbers[row] === null ? 'events' : 'points'
    ].push(row);
  }

  const results = { r: [] as Cell[], failure: [] as Cell[] };
  const outputs = features.map((feature) => ({
    feature,
    inputs: columnOf(table, `v${feature.index}`),
    values: [] as Cell[],
  }));
  const byTime = (a: number, b: number): number => (times[a] as number) - (times[b] as number);
  for (const { events, points } of timelines.values()) {
    events.sort(byTime);
    const readers = outputs.map(({ feature, inputs: cells, values }) => ({
      values,
      read: windowReader(feature, events, times, cells),
    }));
    for (const point of points.sort(byTime)) {
      let failure: Cell = null;
      for (const { values, read } of readers) {
        try {
          values.push(read(times[point] as number));
        } catch (error) {
          values.push(null);
          failure = rowMessage(error);
        }
      }
      results.r.push(numbers[point] ?? null);
      results.failure.push(failure);
    }
  }

  const columns = new Map([
    ...Object.entries(results),
    ...outputs.map(({ feature, values }) => [`w${feature.index}`, values] as const),
  ]);
  await objects.put(output, encodeTable(sweptSchema(features), { length: results.r.length, columns }));
  return null;
}

/**
 * Reads one key's feature at times that never go back. Each event is added once to its bucket; the window is
 * merged again from its buckets only when its start moves.
 */
function windowReader(
  { window, aggregator }: FeaturePlan,
  events: readonly number[],
  times: readonly number[],
  inputs: readonly Cell[],
): (at: number) => Cell {
  const buckets = new Map<number, Bucket>();
  let [next, start, merged] = [0, NaN, aggregator.fold()];
  return (at) => {
    const { from, to } = windowRange(window, at);
    if (from !== start) {
      [start, merged] = [from, aggregator.fold()];
      for (const [time, bucket] of buckets) {
        if (time < from) buckets.delete(time);
        else merged.add((bucket.partial ??= bucket.fold.partial()));
      }
    }
    for (; next < events.length && (times[events[next] as number] as number) < to; next++) {
      const row = events[next] as number;
      const [time, input] = [times[row] as number, inputs[row] ?? null];
      if (input === null || time < from) continue;
      const partial = aggregator.prepare(input, time);
      merged.add(partial);
      if (window.kind === 'unbounded') continue;
      const bucket = getOrAdd(buckets, floorTo(time, window.bucket), (): Bucket => ({
        fold: aggregator.fold(),
      }));
      bucket.fold.add(partial);
      bucket.partial = undefined;
    }
    return merged.finalise(at);
  };
}

interface Bucket {
  readonly fold: Fold;
  /** The fold's partial, until more is added. */
  partial?: Partial;
}
