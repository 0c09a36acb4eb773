import type { BatchSource, Source, StreamSource } from '../definitions/sources.js';
import type { WarehouseTable } from '../definitions/warehouses.js';
import { loggedSchema } from '../features/log/positions.js';
import { currentSnapshot } from '../features/log/snapshot.js';
import { eventsSql } from '../features/sql/events-sql.js';
import { identifier, integer, list, withQueries } from '../features/sql/text.js';
import type { WorkflowPorts } from '../ports/index.js';
import { partsFor, type SqlJob } from '../ports/sql-engine.js';
import { homeOf, tableName, wholeTableJob } from './stage-sources.js';

const ROWS_PER_PART = 250_000;
/** Enough to spread rows evenly, and well within the arguments that a function may have. */
const HASHED_COLUMNS = 50;

/** Copies a stream source's log or a table as staged rows, each with a `place` that depends only on the values. */
export function listingJob(ports: WorkflowPorts, source: Source): Promise<SqlJob> {
  return source.kind === 'stream-source' ? eventsJob(ports, source) : rowsJob(ports, source);
}

export async function tableExtent(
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
  const copy = wholeTableJob(source, homeOf(source, ports) as WarehouseTable);
  const columns = Object.keys(source.schema).map((_name, index) => `v${index}`);
  const texts = columns.slice(0, HASHED_COLUMNS).map((column) => `CAST(${column} AS varchar)`);
  const part = partSql(ports, (await tableExtent(ports, source)).rows, `concat_ws('|', ${list(texts)})`);
  const order = `row_number() OVER (PARTITION BY ${part} ORDER BY ${list(columns)})`;
  return {
    ...copy,
    select: `SELECT ${list(columns)}, ${order} AS place, ${part} AS part FROM (${copy.select}) AS copied`,
  };
}

/** The events of the log, each once. */
async function eventsJob(ports: WorkflowPorts, source: StreamSource): Promise<SqlJob> {
  const snapshot = await currentSnapshot(ports, source);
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
