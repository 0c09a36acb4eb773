import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { textLiteral } from '../features/sql/text.js';
import { statusOfWritten } from '../ports/adapter-checks.js';
import { isHidden } from '../ports/file-matching.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { QueryStatus, SqlDialect, SqlEngine, SqlJob, SqlTable } from '../ports/sql-engine.js';
import { codeOf, messageOf } from '../support/errors.js';
import { type DuckdbSession, withDuckdb } from './duckdb-session.js';
import { draftPath, fileObjects } from './file-objects.js';

const dialect: SqlDialect = {
  // The first 32 bits of MD5, which Athena has too, so a key falls in the same bucket in both places.
  hashBucket: (text, buckets) => `(CAST('0x' || substr(md5(${text}), 1, 8) AS bigint) % ${buckets})`,
  integerDivide: (dividend, divisor) => `((${dividend}) // ${divisor})`,
  notHeld: 'NOT MATERIALIZED ',
  isNaN: (double) => `isnan(${double})`,
};

/** SQL over the objects that `fileObjects` keeps in `objectsDirectory`. A query ends within `start`. */
export function duckdbSql(objectsDirectory: string, tempDirectory: string): SqlEngine {
  const objects = fileObjects(objectsDirectory);

  async function writtenTo(destination: string): Promise<string[]> {
    return (await objects.list(destination)).map(({ key }) => key);
  }

  async function start(job: SqlJob, destination: string): Promise<QueryStatus> {
    // A result appears by one rename, so any files at the destination are the whole of an earlier one.
    if ((await writtenTo(destination)).length === 0) {
      const draft = draftPath(objectsDirectory);
      try {
        const reason = await withDuckdb(tempDirectory, (session) =>
          writeResult(session, objects, job, draft).catch(messageOf),
        );
        if (reason !== undefined) return { state: 'failed', reason, retryable: false };
        await publish(draft, resolve(objects.locate(destination)));
      } finally {
        await rm(draft, { recursive: true, force: true });
      }
    }
    return statusOfWritten(destination, await writtenTo(destination));
  }

  return { dialect, start, poll: (_id, job, destination) => start(job, destination) };
}

async function writeResult(
  session: DuckdbSession,
  objects: ObjectStore,
  job: SqlJob,
  folder: string,
): Promise<undefined> {
  for (const table of job.tables) {
    await session.run(`CREATE VIEW "${table.name}" AS ${await selectOf(session, objects, table)}`);
  }
  if (job.holdsRightSides) await session.run("SET disabled_optimizers = 'build_side_probe_side'");
  if (job.dialect !== 'athena') return copy(session, job.select, folder);
  const { translate, reasonOf } = await import('../dialect/translate.js');
  const { sql } = translate(job.select, job.tables);
  return copy(session, sql, folder).catch((error: unknown) => {
    throw new Error(reasonOf(messageOf(error)));
  });
}

async function copy(session: DuckdbSession, select: string, folder: string): Promise<undefined> {
  const last = (await session.columnsOf(`(\n${select}\n)`)).at(-1);
  if (last !== 'part') throw new Error(`The query's last column is "${last}", but it must be "part".`);
  await session.run(
    `COPY (\n${select}\n) TO ${textLiteral(folder)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (part), WRITE_BLOOM_FILTER false)`,
  );
}

async function selectOf(session: DuckdbSession, objects: ObjectStore, table: SqlTable): Promise<string> {
  const paths = await pathsOf(objects, table);
  // DuckDB takes every path as a glob, in which a bracketed character stands for itself.
  const list = paths.map((path) => textLiteral(path.replace(/[*?[]/g, '[$&]'))).join(', ');
  const files = `read_parquet([${list}], union_by_name = true, hive_partitioning = false)`;
  const stored = paths.length > 0 ? await session.columnsOf(files) : [];
  const columns = Object.entries(table.columns).map(
    ([name, type]) => `CAST(${stored.includes(name) ? `"${name}"` : 'NULL'} AS ${type}) AS "${name}"`,
  );
  return `SELECT ${columns.join(', ')} ${paths.length > 0 ? `FROM ${files}` : 'WHERE false'}`;
}

async function pathsOf(objects: ObjectStore, { name, prefix }: SqlTable): Promise<string[]> {
  const keys = (await objects.list(prefix))
    .filter(({ key, size }) => size > 0 && !isHidden(key.slice(prefix.length)))
    .map(({ key }) => key);
  // Athena would read such a file as part of the table, and the two engines would silently differ.
  const nested = keys.find((key) => key.includes('/', prefix.length));
  if (nested) throw new Error(`The table ${name} is at ${prefix}, which must hold no folders: ${nested}`);
  return keys.map((key) => objects.locate(key));
}

async function publish(draft: string, folder: string): Promise<void> {
  await mkdir(draft, { recursive: true });
  await mkdir(dirname(folder), { recursive: true });
  try {
    await rename(draft, folder);
  } catch (error) {
    // The same job, started twice at once, has finished first.
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST') throw error;
  }
}
