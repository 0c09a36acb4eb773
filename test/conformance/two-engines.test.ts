import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, it } from 'vitest';
import { athenaSql } from '../../lib/aws/athena-sql.js';
import { s3Objects } from '../../lib/aws/s3-objects.js';
import { decodeTable, encodeTable } from '../../lib/formats/stored-table.js';
import { duckdbSql } from '../../lib/local/duckdb-sql.js';
import { fileObjects } from '../../lib/local/file-objects.js';
import type { SqlDialect } from '../../lib/ports/sql-engine.js';
import { rowsOf, tableOf } from '../../lib/values/table.js';
import { athena, createAccount, glue, s3 } from './athena-stand-in/test-account.js';
import { engines } from './engines/index.js';

const NAME = 'twoengines';
const folder = engines.temporaryFolder();
const trino = {
  objects: s3Objects(s3, NAME),
  sql: athenaSql({ athena, glue, s3 }, { workGroup: NAME, database: NAME, bucket: NAME, keyPrefix: '' }),
};
const duckdb = { objects: fileObjects(folder), sql: duckdbSql(folder, join(folder, 'spill')) };

const SCHEMA = { n: 'bigint', x: 'double', word: 'string', flag: 'boolean' } as const;
const COLUMNS = { n: 'bigint', x: 'double', word: 'varchar', flag: 'boolean' } as const;
const ROWS = [
  { n: -(2n ** 63n), x: NaN, word: '', flag: true },
  { n: 0n, x: null, word: null, flag: null },
  { n: 7n, x: -Infinity, word: `"é", it's 😀\n`, flag: false },
  { n: 2n ** 63n - 1n, x: 5e-324, word: 'long '.repeat(5000), flag: true },
];
const ours = [encodeTable(SCHEMA, tableOf(SCHEMA, ROWS))];

beforeAll(() => createAccount(NAME));

let queries = 0;

/** The files that an engine writes for `SELECT <list>` over these files. */
async function select({ objects, sql }: typeof trino, list: string, files: Uint8Array[]) {
  const [prefix, destination] = [`in/${++queries}/`, `out/${queries}/`];
  for (const [index, bytes] of files.entries()) await objects.put(`${prefix}${index}.parquet`, bytes);
  const job = {
    select: `SELECT ${list}, CAST(0 AS bigint) AS part FROM t`,
    tables: [{ name: 't', prefix, columns: COLUMNS }],
  };
  let status = await sql.start(job, destination);
  while (status.state === 'running') status = await sleep(100, await sql.poll(status.id, job, destination));
  if (status.state === 'failed') throw new Error(status.reason);
  return Promise.all(status.files.map(async ({ key }) => (await objects.get(key))!));
}

async function rowsIn(files: Uint8Array[]) {
  const tables = await Promise.all(files.map((bytes) => decodeTable(bytes, SCHEMA)));
  const rows = tables.flatMap(rowsOf);
  return rows.sort((a, b) => Number(a.n) - Number(b.n));
}

it.each([
  ['Trino, then DuckDB', [trino, duckdb]],
  ['DuckDB, then Trino', [duckdb, trino]],
])('passes our Parquet unchanged through %s', async (_order, sides) => {
  let files = ours;
  for (const side of sides) {
    files = await select(side, 'n, x, word, flag', files);
    expect(await rowsIn(files)).toEqual(ROWS);
  }
});

const spelledBy = (dialect: SqlDialect) =>
  `n, CAST(${dialect.integerDivide(dialect.hashBucket("coalesce(word, '')", 1000), 7)} AS double) AS x, ${dialect.isNaN('x')} AS flag`;

it("gives one answer in each engine's own dialect", async () => {
  const [onTrino, onDuckDb] = await Promise.all(
    [trino, duckdb].map(async (side) => rowsIn(await select(side, spelledBy(side.sql.dialect), ours))),
  );
  expect(onTrino).toHaveLength(ROWS.length);
  expect(onTrino).toEqual(onDuckDb);
});

it('fails on SQL that only DuckDB takes', async () => {
  await expect(select(trino, spelledBy(duckdb.sql.dialect), ours)).rejects.toThrow(
    /mismatched input|not registered/,
  );
});
