import type { SourceRead } from '../definitions/sources.js';
import type { Span } from '../features/batch-store/set-state.js';
import { getOrAdd } from '../support/collections.js';
import { compareCells } from '../values/convert-cell.js';
import { stringifyValues } from '../values/json-row.js';
import { rowPicker } from '../values/table.js';
import type { Cell, CellRow, Table } from '../values/types.js';
import { readsByArrival, readSpan, type Run } from './runs.js';
import { unstaged } from './source-views.js';

/** Some of a source's rows, from which any run's can be taken quickly. */
export type Timeline = (run: Run) => CellRow[];

/** The staged rows in `span`, under the source's own column names. */
export function rowsIn(read: SourceRead, tables: readonly Table[], span: Span): CellRow[] {
  const timeOf = readTime(read);
  const rows: CellRow[] = [];
  for (const table of tables) {
    const rowAt = rowPicker(unstaged(read.source.schema, table));
    for (let at = 0; at < table.length; at++) {
      const row = rowAt(at);
      if (read.source.timestamp === undefined || (span.from <= timeOf(row) && timeOf(row) < span.to))
        rows.push(row);
    }
  }
  return rows;
}

export function byKey(
  rows: readonly CellRow[],
  keys: readonly string[],
): Map<string, { key: Cell[]; rows: CellRow[] }> {
  const groups = new Map<string, { key: Cell[]; rows: CellRow[] }>();
  for (const row of rows) {
    const key = keys.map((name) => row[name] ?? null);
    getOrAdd(groups, stringifyValues(key), () => ({ key, rows: [] })).rows.push(row);
  }
  return groups;
}

function knownAt({ source: { timestamp = '', arrival = timestamp } }: SourceRead): (row: CellRow) => number {
  return (row) => (row[arrival] ?? row[timestamp]) as number;
}

function readTime(read: SourceRead): (row: CellRow) => number {
  return readsByArrival(read) ? knownAt(read) : (row) => row[read.source.timestamp ?? ''] as number;
}

/** By time, then arrival, then value: engines give rows in any order, and a transform must not see that. */
function oldestFirst({
  source: { schema, timestamp, arrival },
}: SourceRead): (a: CellRow, b: CellRow) => number {
  const columns = [timestamp ?? [], arrival ?? [], Object.keys(schema)]
    .flat()
    .map((name) => ({ name, compare: compareCells(schema[name] ?? 'string') }));
  return (a, b) => {
    for (const { name, compare } of columns) {
      const [left = null, right = null] = [a[name], b[name]];
      const order =
        left === null || right === null
          ? Number(left !== null) - Number(right !== null)
          : compare(left, right);
      if (order !== 0) return order;
    }
    return 0;
  };
}

/** Sorts `rows` in place. */
export function timelineOf(read: SourceRead, rows: CellRow[]): Timeline {
  const order = oldestFirst(read);
  if (read.source.timestamp === undefined) {
    rows.sort(order);
    return () => rows;
  }
  const [timeOf, known] = [readTime(read), knownAt(read)];
  rows.sort((a, b) => timeOf(a) - timeOf(b) || order(a, b));
  const firstFrom = (time: number): number => {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (timeOf(rows[middle]!) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return (run) => {
    const { from, to } = readSpan(read, run);
    const taken = rows.slice(firstFrom(from), firstFrom(to));
    if (readsByArrival(read)) return taken.sort(order);
    return read.source.arrival === undefined ? taken : taken.filter((row) => known(row) < run.to);
  };
}
