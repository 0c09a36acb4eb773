import { EVERYTHING, homeOf, tableJob, tableName } from '../batch/stage-sources.js';
import type { BatchSource, Files, Source, StreamSource } from '../definitions/sources.js';
import type { WarehouseTable } from '../definitions/warehouses.js';
import { loggedSchema } from '../features/log/positions.js';
import { takeSnapshot } from '../features/log/snapshot.js';
import { readSourceState } from '../features/log/source-state.js';
import { eventsSql } from '../features/sql/events-sql.js';
import { identifier, integer, list, withQueries } from '../features/sql/text.js';
import { type FilePiece, readRows, type RowBatch } from '../formats/read-rows.js';
import { readTables } from '../formats/read-tables.js';
import type { WorkflowPorts } from '../ports/index.js';
import { partsFor, type SqlJob } from '../ports/sql-engine.js';
import { shortHash } from '../support/hash.js';
import { columnOf, concatTables, takeRows } from '../values/table.js';

const ROWS_PER_PART = 250_000;
/** Enough to spread rows evenly, and well within the arguments that a function may have. */
const HASHED_COLUMNS = 50;

/** Part of a batch source's files, or one part of a log or a table as `listingJob` wrote it. */
export type ExamplePiece = FilePiece | { readonly events: readonly string[] };

/** The files that hold a source's examples here, unless they must be listed by SQL. */
export function exampleFiles(ports: WorkflowPorts, source: Source): Files | undefined {
  const home = source.kind === 'batch-source' ? homeOf(source, ports) : undefined;
  return home?.kind === 'files' ? home : undefined;
}

/** Lists the examples of a source that has no `exampleFiles`, in an order that depends only on their values. */
export function listingJob(ports: WorkflowPorts, source: Source): Promise<SqlJob> {
  return source.kind === 'stream-source' ? eventsJob(ports, source) : rowsJob(ports, source);
}

/** Changes when examples are added to a source. Undefined while it has none. */
export async function examplesMark(ports: WorkflowPorts, source: Source): Promise<string | undefined> {
  const files = exampleFiles(ports, source);
  if (files)
    return shortHash(
      JSON.stringify((await ports.files.find(files.location)).map(({ uri, size }) => [uri, size])),
    );
  if (source.kind === 'batch-source') {
    const { rows, newest } = await tableExtent(ports, source);
    return rows === 0 ? undefined : JSON.stringify([rows, newest]);
  }
  // Compaction changes the number of logged rows, but not where each shard ends.
  const { rows, cut, segments } = await snapshotOf(ports, source);
  const ends = [Object.entries(cut.through).sort(), segments.map(({ prefix }) => prefix)];
  return rows === 0 ? undefined : shortHash(JSON.stringify(ends));
}

async function snapshotOf(ports: WorkflowPorts, source: StreamSource): ReturnType<typeof takeSnapshot> {
  const state = await readSourceState(ports.items, source);
  return takeSnapshot(ports, source, state?.segments ?? []);
}

async function tableExtent(
  ports: WorkflowPorts,
  source: BatchSource,
): Promise<{ rows: number; newest: unknown }> {
  const time = source.arrival ?? source.timestamp;
  const latest = time === undefined ? "''" : `CAST(max(${identifier(time)}) AS varchar)`;
  const select = `SELECT count(*) AS n, ${latest} AS newest FROM ${tableName(homeOf(source, ports) as WarehouseTable)}`;
  const [[rows, newest] = []] = (await ports.sql.read({ select, tables: [], dialect: 'athena' }, 1)).rows;
  return { rows: Number(rows), newest };
}

function partSql({ sql }: WorkflowPorts, rows: number, text: string): string {
  const parts = partsFor(rows, ROWS_PER_PART);
  return parts === 1 ? integer(0) : sql.dialect.hashBucket(text, parts);
}

async function rowsJob(ports: WorkflowPorts, source: BatchSource): Promise<SqlJob> {
  // Rows without a time are copied too, so that they are reported as a file's are.
  const copy = tableJob(
    { ...source, timestamp: undefined },
    homeOf(source, ports) as WarehouseTable,
    EVERYTHING,
  );
  const columns = Object.keys(source.schema).map((_name, index) => `v${index}`);
  const texts = columns.slice(0, HASHED_COLUMNS).map((column) => `CAST(${column} AS varchar)`);
  const part = partSql(ports, (await tableExtent(ports, source)).rows, `concat_ws('|', ${list(texts)})`);
  const order = `row_number() OVER (PARTITION BY ${part} ORDER BY ${list(columns)})`;
  return {
    ...copy,
    select: `SELECT ${list(columns)}, ${order} AS place, ${part} AS part FROM (${copy.select}) AS copied`,
  };
}

/** A stream source's examples are the events of its log, each once. */
export async function eventsJob(ports: WorkflowPorts, source: StreamSource): Promise<SqlJob> {
  const snapshot = await snapshotOf(ports, source);
  const names = Object.keys(source.schema);
  const { queries, tables } = eventsSql(
    {
      schema: loggedSchema(source),
      keys: [],
      time: identifier(source.timestamp),
      id: source.id && identifier(source.id),
      inputs: names.map(identifier),
    },
    snapshot,
  );
  const part = partSql(ports, snapshot.rows, 'CAST(t AS varchar)');
  const columns = names.map((_name, index) => `v${index}`);
  const order = `row_number() OVER (PARTITION BY ${part} ORDER BY ${list('t', columns)})`;
  return {
    select: withQueries(queries, `SELECT ${list(columns)}, ${order} AS place, ${part} AS part FROM events`),
    tables,
  };
}

export function pieceName(source: Source, piece: ExamplePiece): string {
  return 'file' in piece
    ? piece.file.name
    : `The ${source.kind === 'stream-source' ? 'log' : 'table'} of "${source.name}"`;
}

export async function* readExamples(
  ports: WorkflowPorts,
  source: Source,
  piece: ExamplePiece,
): AsyncIterable<RowBatch> {
  if ('file' in piece) {
    yield* readRows(ports.files, piece, source.schema, exampleFiles(ports, source) ?? {});
    return;
  }
  const columns = Object.entries(source.schema).map(([name, type], index) => ({
    name,
    type,
    stored: `v${index}`,
  }));
  const schema = Object.fromEntries(columns.map(({ stored, type }) => [stored, type]));
  const unordered = concatTables(await readTables(ports.objects, piece.events, { ...schema, place: 'int' }));
  // An engine writes rows in any order, and a model's last digits depend on the order.
  const order = new Array<number>(unordered.length);
  columnOf(unordered, 'place').forEach((place, row) => (order[(place as number) - 1] = row));
  const ordered = takeRows(unordered, order);
  const table = {
    length: ordered.length,
    columns: new Map(columns.map(({ name, stored }) => [name, columnOf(ordered, stored)])),
  };
  yield { table, start: 0, count: table.length, positions: order.map((_row, place) => place), rejected: [] };
}
