import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll } from 'vitest';
import { readRows } from '../../lib/formats/read-rows.js';
import type { SourceFiles } from '../../lib/ports/source-files.js';
import { rowsOf } from '../../lib/values/table.js';
import type { Schema } from '../../lib/values/types.js';

export const folder = mkdtempSync(join(tmpdir(), 'millrace-formats-'));
afterAll(() => rmSync(folder, { recursive: true }));

const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
await duckdb.run("SET TimeZone = 'UTC'");

/** Runs DuckDB on a Parquet file, which the query calls `t`. */
export async function query(bytes: Uint8Array, sql: string) {
  const path = join(folder, `${crypto.randomUUID()}.parquet`);
  writeFileSync(path, bytes);
  await duckdb.run(`CREATE OR REPLACE VIEW t AS FROM '${path}'`);
  return (await duckdb.runAndReadAll(sql)).getRowsJS();
}

/** The file that DuckDB writes for a query. */
export async function writtenByDuckDb(sql: string, options = 'FORMAT parquet') {
  const path = join(folder, crypto.randomUUID());
  await duckdb.run(`COPY (${sql}) TO '${path}' (${options})`);
  return readFileSync(path);
}

export function source(name: string, content: string | Uint8Array) {
  const bytes = Buffer.from(content);
  const file = { uri: `/${name}`, name, size: bytes.length };
  const reads: number[] = [];
  const files: SourceFiles = {
    find: async () => [file],
    read: async (_file, start, end) => {
      reads.push(end - start);
      return bytes.subarray(start, end);
    },
  };
  return { files, file, reads };
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function read(
  name: string,
  content: string | Uint8Array,
  schema: Schema,
  options: Parameters<typeof readRows>[3] = {},
) {
  const { files, file } = source(name, content);
  const batches = await collect(readRows(files, { file }, schema, options));
  return {
    batches,
    rows: batches.flatMap((batch) => rowsOf(batch.table)),
    positions: batches.flatMap((batch) => batch.positions),
    rejected: batches.flatMap((batch) => batch.rejected),
    raw: batches.flatMap((batch) => batch.raw ?? []),
  };
}
