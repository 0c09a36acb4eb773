import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import { DAWN, layoutOf, storedSchema } from '../features/batch-store/layout.js';
import type { Span } from '../features/batch-store/set-state.js';
import { integer } from '../features/sql/text.js';
import { encodeTable } from '../formats/stored-table.js';
import { MAX_ITEM_BYTES } from '../ports/item-store.js';
import type { ObjectStore } from '../ports/object-store.js';
import { MillraceError, show } from '../support/errors.js';
import { iso } from '../support/time.js';
import type { Cell } from '../values/types.js';
import { type Recipe, replacesByTime } from './recipe.js';
import { lateByOf, newOnlyReads, type Run } from './runs.js';
import { hull } from './spans.js';

const BYTES_PER_CELL = 10;
const MAX_ROW_BYTES = MAX_ITEM_BYTES - 1000;

/** One turn's runs, in order, and where their rows go. */
export interface Output {
  readonly recipe: Recipe;
  readonly runs: readonly Run[];
  readonly prefix: string;
}

export interface OutputRow {
  readonly keys: readonly Cell[];
  /** Undefined if the row is stamped with its run's time. */
  readonly time: Cell | undefined;
  readonly arrived: Cell;
  readonly features: readonly Cell[];
}

export interface Written {
  readonly rows: number;
  /** How many rows had a time of their own, and how many took their run's. */
  readonly timed: number;
  readonly stamped: number;
}

/** How far before its own range a run replaces rows. */
export function reachOf(set: BatchFeatureSet): number {
  return replacesByTime(set) ? Math.max(...newOnlyReads(set).map(lateByOf)) : 0;
}

/** The positions that these runs' rows take over from whatever is stored. */
export function replacedSpan(
  set: BatchFeatureSet,
  { recipe, runs }: Output,
  snapshots: boolean | null,
): Span {
  const { from, to } = hull(runs);
  if (recipe.isCumulative) return { from: DAWN, to };
  const reach = snapshots === false ? reachOf(set) : 0;
  return { from: Math.max(DAWN, Math.min(from - reach, runs[0]!.to - 1)), to };
}

/** Refuses a row of the run at `runAt` that cannot be stored. Of its features, only the text need be given. */
export function rowChecker(
  set: BatchFeatureSet,
  { recipe, runs }: Output,
): (runAt: number, row: Omit<OutputRow, 'arrived'>) => void {
  const { keys: keySchema, features: featureSchema } = layoutOf(set);
  const reach = replacesByTime(set) ? reachOf(set) : Infinity;
  const earliest = new Map(runs.map(({ from, to }) => [to, from - reach]));
  const fixedBytes = BYTES_PER_CELL * Object.keys(featureSchema).length;

  const problemOf = (
    from: number,
    { keys, time, features }: Omit<OutputRow, 'arrived'>,
  ): string | undefined => {
    if (keys.includes(null) || time === null) {
      const column = Object.keys(keySchema)[keys.indexOf(null)] ?? recipe.timestamp;
      return `a row whose ${show(column)} is null. Leave such rows out.`;
    }
    let bytes = fixedBytes;
    for (const cell of features) if (typeof cell === 'string') bytes += Buffer.byteLength(cell);
    if (bytes > MAX_ROW_BYTES)
      return `a row of ${bytes} bytes; the limit is ${MAX_ROW_BYTES}. Split the set.`;
    if (typeof time !== 'number' || time >= from) return undefined;
    return (
      `a row at ${iso(time)}, but it may replace only rows from ${iso(from)} on. ` +
      'Keep times within what the run reads, align the schedule with them, or use a time frame.'
    );
  };

  return (runAt, row) => {
    const problem = problemOf(earliest.get(runAt)!, row);
    if (problem === undefined) return;
    throw new MillraceError(
      `the run at ${iso(runAt)} gave, for key ${show(row.keys)}, ${problem} Nothing was stored.`,
    );
  };
}

/**
 * SQL for a row's position, over `t`, `arrived` and `run`, and for whether the row outlasts the turn: the next
 * run reads a run's last stretch again, and replaces its rows. `outputWriter` does the same for a transform.
 */
export function placingSql(
  set: BatchFeatureSet,
  { recipe, runs }: Output,
): { position: string; lasts: string } {
  const end = `run - ${integer(1)}`;
  const { from, to } = hull(runs);
  if (recipe.snapshots === false && replacesByTime(set)) {
    const reach = reachOf(set);
    // A row without a time stays, to be refused.
    const lasts = `t IS NULL OR run = ${integer(to)} OR t < run - ${integer(reach)}`;
    return { position: `least(t, ${end})`, lasts: reach > 0 ? lasts : 'true' };
  }
  const byArrival = `greatest(${integer(from)}, least(coalesce(arrived, t), ${end}))`;
  return { position: recipe.isDivisible ? byArrival : end, lasts: 'true' };
}

/** Checks a transform's rows as they come, and stores them as one file. Nothing is visible before the set's commit. */
export function outputWriter(
  set: BatchFeatureSet,
  output: Output,
): { add(runAt: number, row: OutputRow): void; save(objects: ObjectStore, name: string): Promise<Written> } {
  const schema = storedSchema(layoutOf(set));
  const columns = Object.keys(schema).map((): Cell[] => []);
  const check = rowChecker(set, output);
  const [byTime, reach, lastRun] = [replacesByTime(set), reachOf(set), hull(output.runs).to];
  const counts = { rows: 0, timed: 0, stamped: 0 };

  return {
    add(runAt, row) {
      check(runAt, row);
      const time = row.time as number | undefined;
      counts[time === undefined ? 'stamped' : 'timed']++;
      let position = runAt - 1;
      if (time !== undefined && byTime) {
        position = Math.min(time, position);
        if (runAt < lastRun && position >= runAt - reach) return;
      }
      const arrived = time === undefined ? null : row.arrived;
      let column = 0;
      for (const cell of row.keys) columns[column++]!.push(cell);
      for (const cell of [time ?? runAt, arrived, runAt, position]) columns[column++]!.push(cell);
      for (const cell of row.features) columns[column++]!.push(cell);
      counts.rows++;
    },

    async save(objects, name) {
      const table = {
        length: counts.rows,
        columns: new Map(Object.keys(schema).map((column, index) => [column, columns[index]!])),
      };
      if (table.length > 0) await objects.put(`${output.prefix}${name}.parquet`, encodeTable(schema, table));
      return counts;
    },
  };
}
