import { type BatchFeatureSet, batchKeysOf, readsOf, sqlName } from '../definitions/batch-sets.js';
import { inspectSql } from '../dialect/inspect-sql.js';
import { setPrefix } from '../features/batch-store/set-state.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { MillraceError, show } from '../support/errors.js';
import { newOnlyReads, readsByArrival, timedReads } from './runs.js';
import { outputProbe } from './set-sql.js';
import { shapeOfSql, type SqlShape, withBounds } from './sql-shape.js';

/** What is known of a set's output before it is computed. Plain data, so it can wait in a plan. */
export interface Recipe {
  /** The output columns that may hold a row's time and arrival. */
  readonly timestamp?: string;
  readonly arrival?: string;
  /** Whether rows are stamped with their run's time. Null if only the transform's rows will tell. */
  readonly snapshots: boolean | null;
  readonly shape?: SqlShape;
  /** One run over a range gives what the runs that divide it would, so a range may end anywhere. */
  readonly isDivisible: boolean;
  /** Each run gives every row that earlier runs gave, and so replaces them all. */
  readonly isCumulative: boolean;
}

/** Refuses all but one read-only query over the set's own sources. */
export function checkSetSql(set: BatchFeatureSet): void {
  if (set.sql === undefined) return;
  const sources = readsOf(set).map(({ source }) => sqlName(source.name));
  const { tables } = inspectSql(withBounds(set.sql, { from: ' NULL', to: ' NULL' }));
  const stranger = tables.find((table) => !sources.includes(table));
  if (stranger !== undefined) {
    throw new MillraceError(
      `its SQL reads ${show(stranger)}, which is not one of its sources (${sources.join(', ')}). Add it to \`sources\`.`,
    );
  }
}

export async function recipeOf(engine: SqlReader, set: BatchFeatureSet): Promise<Recipe> {
  const reads = readsOf(set);
  const isFramed = reads.some(({ policy }) => policy === 'time-frame');
  const inferred = reads.length === 1 ? reads[0]?.source.timestamp : undefined;
  const timestamp = isFramed ? undefined : (set.timestamp ?? inferred);
  const arrivals = reads.flatMap(({ source }) => source.arrival ?? []);
  if (set.sql === undefined) {
    const snapshots = timestamp === undefined ? true : set.timestamp === undefined ? null : false;
    return { timestamp, arrival: arrivals[0], snapshots, isDivisible: false, isCumulative: false };
  }

  checkSetSql(set);
  const { columns } = await engine.read(outputProbe(set, `${setPrefix(set.name)}none/`), 0);
  const has = (name: string | undefined): boolean =>
    columns.some((column) => column.toLowerCase() === name?.toLowerCase());
  const needed = [
    ...Object.keys(batchKeysOf(set)).map((name) => [name, 'key']),
    ...Object.keys(set.features).map((name) => [name, 'feature']),
    ...(timestamp !== undefined && set.timestamp !== undefined ? [[timestamp, 'timestamp']] : []),
  ];
  for (const [name, role] of needed) {
    if (has(name)) continue;
    throw new MillraceError(
      `its SQL gives no column for the ${role} ${show(name)}. It gives ${columns.join(', ')}; name one with AS.`,
    );
  }

  const [driver, ...others] = timedReads(set);
  const first = others.length === 0 ? (driver ?? reads[0]) : undefined;
  const shape = first && shapeOfSql(set.sql, sqlName(first.source.name));
  const snapshots = !has(timestamp);
  const arrival = snapshots ? undefined : arrivals.find(has);
  // Where the output drops the arrival, only separate runs can tell a correction from what it corrects.
  const isPlain = !snapshots && shape?.isRowWise === true && arrival === driver?.source.arrival;
  const readsNew = newOnlyReads(set).length > 0;
  return {
    timestamp: snapshots ? undefined : timestamp,
    arrival,
    snapshots,
    shape,
    isDivisible: isPlain && readsNew,
    isCumulative: isPlain && !readsNew,
  };
}

/** Whether a run replaces stored rows by their event time, rather than only what it gave itself before. */
export function replacesByTime(set: BatchFeatureSet): boolean {
  const reads = newOnlyReads(set);
  return reads.length > 0 && !reads.some(readsByArrival);
}
