import type { BatchSource, Files } from '../definitions/sources.js';
import type { WarehouseTable } from '../definitions/warehouses.js';
import { toStored } from '../dialect/typed-views.js';
import { DAWN, DUSK } from '../features/batch-store/layout.js';
import type { Span } from '../features/batch-store/set-state.js';
import { type Problems, problemTally } from '../features/problems.js';
import { identifier, integer, list, textLiteral } from '../features/sql/text.js';
import { type FilePiece, readRows } from '../formats/read-rows.js';
import { rowPlace } from '../formats/row-batch.js';
import { encodeTable } from '../formats/stored-table.js';
import type { WorkflowPorts } from '../ports/index.js';
import type { SqlJob } from '../ports/sql-engine.js';
import { MillraceError, show } from '../support/errors.js';
import { DAY, floorTo, iso } from '../support/time.js';
import { columnOf, takeRows } from '../values/table.js';
import { stagedSchema, timeLiteral } from './source-views.js';

/** The rows of a source that are wanted. */
export interface Selection extends Span {
  readonly byArrival: boolean;
}

export const EVERYTHING: Selection = { from: DAWN, to: DUSK, byArrival: false };

/** What holds a source's rows here: on the laptop, a table's sample stands in for it. */
export function homeOf(
  { name, from }: BatchSource,
  { laptop, catalogPrefix = '' }: WorkflowPorts,
): Files | WarehouseTable {
  if (from.kind === 'files') return from;
  if (!laptop) return from.connector ? { ...from, catalog: `${catalogPrefix}${from.catalog}` } : from;
  if (from.sample) return from.sample;
  throw new MillraceError(
    `Source "${name}" is the table ${from.location}, which the laptop cannot reach. Give it a sample: m.files('…'), or use --aws.`,
  );
}

export interface FileLoad {
  readonly piece: FilePiece;
  readonly index: number;
  readonly prefix: string;
  readonly selection: Selection;
}

/** Copies the selected rows of a piece to stored Parquet. A retry writes the same files again. */
export async function loadPiece(
  ports: WorkflowPorts,
  source: BatchSource,
  { piece, index, prefix, selection }: FileLoad,
): Promise<{ problems: Problems }> {
  const { schema, timestamp, arrival } = source;
  const tally = problemTally();
  for await (const batch of readRows(ports.files, piece, schema, homeOf(source, ports) as Files)) {
    for (const { message } of batch.rejected) tally.add(message);
    let { table } = batch;
    if (timestamp !== undefined) {
      const arrivals = selection.byArrival && arrival !== undefined ? columnOf(table, arrival) : [];
      const kept: number[] = [];
      columnOf(table, timestamp).forEach((time, row) => {
        const at = (arrivals[row] ?? time) as number;
        if (time === null) {
          const place = rowPlace(piece.file.name, batch.positions[row] as number);
          tally.add(`${place}, column ${show(timestamp)}: the value is missing. Every row needs its time.`);
        } else if (selection.from <= at && at < selection.to) kept.push(row);
      });
      if (kept.length < table.length) table = takeRows(table, kept);
    }
    if (table.length === 0) continue;
    const columns = new Map(Object.keys(schema).map((name, place) => [`v${place}`, columnOf(table, name)]));
    const body = encodeTable(stagedSchema(schema), { length: table.length, columns });
    await ports.objects.put(`${prefix}${index}-${batch.start}.parquet`, body);
  }
  return { problems: tally.problems() };
}

export function tableName({ catalog, location }: WarehouseTable): string {
  return [...(catalog === undefined ? [] : [catalog]), ...location.split('.')].map(identifier).join('.');
}

/** Copies the selected rows of a table. Bare columns are compared with literals, which connectors push down. */
export function tableJob(source: BatchSource, table: WarehouseTable, selection: Selection): SqlJob {
  const { schema, timestamp, arrival } = source;
  const inRange = (column: string): string => {
    const isDate = schema[column] === 'date';
    const bound = (time: number): string =>
      isDate ? `DATE ${textLiteral(iso(floorTo(time + DAY - 1, DAY)).slice(0, 10))}` : timeLiteral(time);
    return [
      `${identifier(column)} IS NOT NULL`,
      ...(selection.from > DAWN ? [`${identifier(column)} >= ${bound(selection.from)}`] : []),
      ...(selection.to < DUSK ? [`${identifier(column)} < ${bound(selection.to)}`] : []),
    ].join(' AND ');
  };
  let condition = timestamp === undefined ? 'true' : inRange(timestamp);
  if (selection.byArrival && arrival !== undefined) {
    // Rows without an arrival go by their event time, which is tested once they are copied.
    condition = `${identifier(timestamp ?? '')} IS NOT NULL AND (${identifier(arrival)} IS NULL OR (${inRange(arrival)}))`;
  }
  const cells = Object.entries(schema).map(
    ([name, type], index) => `${toStored(identifier(name), type)} AS v${index}`,
  );
  return {
    select: `SELECT ${list(cells)}, ${integer(0)} AS part FROM ${tableName(table)} WHERE ${condition}`,
    tables: [],
    dialect: 'athena',
  };
}

/** Copies every row of a table, whether or not it has a time. */
export function wholeTableJob(source: BatchSource, table: WarehouseTable): SqlJob {
  return tableJob({ ...source, timestamp: undefined }, table, EVERYTHING);
}
