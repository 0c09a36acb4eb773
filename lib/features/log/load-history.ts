import type { StreamSource } from '../../definitions/sources.js';
import { type FilePiece, readRows } from '../../formats/read-rows.js';
import { rowPlace } from '../../formats/row-batch.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { WorkflowPorts } from '../../ports/index.js';
import { jsonRowReader } from '../../values/json-row.js';
import { columnOf, takeRows } from '../../values/table.js';
import type { Table } from '../../values/types.js';
import { eventProblem } from '../check-event.js';
import { type BadEvent, failureId, quarantine } from '../quarantine.js';
import { type Problems, problemTally } from '../problems.js';
import { rowNumber } from '../row-number.js';
import { logFileKey } from './log-files.js';

export interface HistoryLoad {
  readonly piece: FilePiece;
  /** The piece's place among all of the history's. */
  readonly index: number;
  readonly prefix: string;
  readonly from: number;
  readonly to: number;
  /** When the backfill began, on the wall clock. */
  readonly startedAt: number;
}

export interface LoadedHistory {
  readonly events: number;
  /** The times of the piece's first and last events, in range or not; null if it has none. */
  readonly span: { readonly first: number; readonly last: number } | null;
  readonly problems: Problems;
}

/** Copies a piece's events in [from, to) into a segment that is not visible yet. A retry overwrites. */
export async function loadHistory(
  ports: WorkflowPorts,
  source: StreamSource,
  { piece, index, prefix, from, to, startedAt }: HistoryLoad,
): Promise<LoadedHistory> {
  const schema = { ...source.schema, _mr_order: 'double' } as const;
  const tally = problemTally();
  let [events, batches, first, last] = [0, 0, Infinity, -Infinity];

  for await (const { table, positions, rejected } of readRows(
    ports.files,
    piece,
    source.schema,
    source.history ?? {},
  )) {
    const bad: BadEvent[] = rejected.map(({ message, raw }) => ({ reason: message, event: raw }));
    const { kept, unfit, span } = sift(source, table, from, to);
    for (const { row, problem } of unfit) {
      const reason = `${rowPlace(piece.file.name, positions[row] as number)}, ${problem}`;
      bad.push({ reason, event: JSON.stringify(jsonRowReader(source.schema, table)(row)) });
    }
    first = Math.min(first, span.first);
    last = Math.max(last, span.last);

    for (const { reason } of bad) tally.add(reason);
    await quarantine(
      ports,
      source.name,
      bad.map((row) => ({
        ...row,
        stage: 'history',
        arrived: startedAt,
        id: failureId(startedAt, row.reason),
      })),
    );
    if (kept.length > 0) {
      const { columns } = kept.length === table.length ? table : takeRows(table, kept);
      const order = orderOf(index, positions, kept);
      const ordered = { length: kept.length, columns: new Map(columns).set('_mr_order', order) };
      await ports.objects.put(
        logFileKey(prefix, `${index}-${batches}`, kept.length),
        encodeTable(schema, ordered),
      );
    }
    events += kept.length;
    batches++;
  }
  return { events, span: first <= last ? { first, last } : null, problems: tally.problems() };
}

/** Finds the rows in [from, to), those that are no events, and the span of all that are. */
function sift(
  source: StreamSource,
  table: Table,
  from: number,
  to: number,
): { kept: Int32Array; unfit: { row: number; problem: string }[]; span: { first: number; last: number } } {
  const times = columnOf(table, source.timestamp);
  const ids = source.id === undefined ? undefined : columnOf(table, source.id);
  const kept = new Int32Array(table.length);
  const unfit = [];
  const span = { first: Infinity, last: -Infinity };
  let count = 0;
  for (let row = 0; row < table.length; row++) {
    const time = times.at(row) as number;
    const problem = eventProblem(source, time, ids?.at(row) ?? null, Infinity);
    if (problem) {
      unfit.push({ row, problem });
      continue;
    }
    if (time < span.first) span.first = time;
    if (time > span.last) span.last = time;
    if (from <= time && time < to) kept[count++] = row;
  }
  return { kept: kept.subarray(0, count), unfit, span };
}

function orderOf(piece: number, positions: readonly number[], rows: Int32Array): number[] {
  const order = new Array<number>(rows.length);
  for (let at = 0; at < rows.length; at++) order[at] = rowNumber(piece, positions[rows[at]!]!);
  return order;
}
