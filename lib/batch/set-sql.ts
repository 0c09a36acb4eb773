import { type BatchFeatureSet, readsOf, sqlName } from '../definitions/batch-sets.js';
import type { SourceRead } from '../definitions/sources.js';
import { embeddableSql } from '../dialect/inspect-sql.js';
import { DAWN } from '../features/batch-store/layout.js';
import { within } from '../features/batch-store/stored-sql.js';
import { floorSql, identifier, integer, list, sqlTable, withQueries } from '../features/sql/text.js';
import { encodeTable } from '../formats/stored-table.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { SqlJob, SqlTable } from '../ports/sql-engine.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { chunk } from '../support/collections.js';
import { floorTo } from '../support/time.js';
import { tableOf } from '../values/table.js';
import type { Schema } from '../values/types.js';
import type { Output } from './output-rows.js';
import { outputSql } from './output-sql.js';
import { readSpan, type Run, timedReads } from './runs.js';
import {
  readTimeSql,
  relationOver,
  type Staged,
  timeLiteral,
  timesSql,
  typedColumns,
} from './source-views.js';
import { withBounds } from './sql-shape.js';

/** Each run adds stages to a query's plan, and Athena allows only so many. */
export const RUNS_PER_UNION = 12;
const UNION_BYTES = 120_000;

const TICKS: Schema = { r: 'timestamp', since: 'timestamp', lo: 'timestamp', bucket: 'timestamp' };

/** What the run's `from` is to users' code: the start of its time frame, or else of the first range it reads. */
export function visibleFrom(set: BatchFeatureSet, run: Run): number {
  const reads = timedReads(set);
  const read =
    reads.find(({ policy }) => policy === 'time-frame') ?? reads.find(({ policy }) => policy === 'new-only');
  return read ? readSpan(read, run).from : DAWN;
}

/** Every source as `_mr_source_<n>`, with its stored columns. */
function stagedQueries(set: BatchFeatureSet, staged: Staged): { queries: string[]; tables: SqlTable[] } {
  const relations = readsOf(set).map(({ source }, index) =>
    relationOver(`mr_staged_${index}`, staged[index] ?? [], source.schema),
  );
  return {
    queries: relations.map(({ select }, index) => `"_mr_source_${index}" AS (${select})`),
    tables: relations.flatMap(({ tables }) => tables),
  };
}

function view({ source }: SourceRead, index: number, extra: readonly string[], rest: string): string {
  return `${identifier(sqlName(source.name))} AS (SELECT ${list(typedColumns(source.schema), extra)} FROM "_mr_source_${index}"${rest})`;
}

/** The user's query as one run sees its sources. */
function oneRun(set: BatchFeatureSet, run: Run, columns: string): string {
  const views = readsOf(set).map((read, index) => {
    if (read.source.timestamp === undefined) return view(read, index, [], '');
    const known = `${timesSql(read.source).known} < ${integer(run.to)}`;
    return view(read, index, [], ` WHERE ${within(readTimeSql(read), readSpan(read, run))} AND ${known}`);
  });
  const sql = withBounds(set.sql ?? '', {
    from: ` ${timeLiteral(visibleFrom(set, run))}`,
    to: ` ${timeLiteral(run.to)}`,
  });
  return `SELECT * FROM (${withQueries(views, `SELECT ${columns} FROM (${embeddableSql(sql)}) AS "_mr_output"`)}) AS "_mr_one"`;
}

/** Whether a run that reads no rows of the sources with timestamps gives none, whenever it is. */
export async function isQuietWhenIdle(
  engine: SqlReader,
  set: BatchFeatureSet,
  staged: Staged,
  idle: Run,
): Promise<boolean> {
  if (withBounds(set.sql ?? '', { from: '', to: '' }) !== set.sql) return false;
  const { queries, tables } = stagedQueries(set, staged);
  const select = withQueries(queries, `${oneRun(set, idle, '1 AS one')} LIMIT 1`);
  return (await engine.read({ select, tables, dialect: 'athena' }, 1)).rows.length === 0;
}

/** Reads no rows, and so only tells the output's columns. `empty` is a prefix that holds nothing. */
export function outputProbe(set: BatchFeatureSet, empty: string): SqlJob {
  const { queries, tables } = stagedQueries(
    set,
    readsOf(set).map(() => [empty]),
  );
  return {
    select: withQueries(queries, `${oneRun(set, { from: 0, to: 1 }, '*')} LIMIT 0`),
    tables,
    dialect: 'athena',
  };
}

/**
 * Jobs that give the output of `runs`, which are some of the turn's, as stored rows. A plain SELECT takes one job for
 * any number of runs, each source row being paired with the runs that read it. Any other is repeated per run.
 */
export async function computeJobs(
  objects: ObjectStore,
  set: BatchFeatureSet,
  output: Output,
  { runs, staged, scratch }: { runs: readonly Run[]; staged: Staged; scratch: string },
): Promise<SqlJob[]> {
  const { recipe } = output;
  const { picked, stored } = outputSql(set, output);
  const { queries, tables } = stagedQueries(set, staged);
  const job = (views: readonly string[], body: string, more: readonly SqlTable[] = []): SqlJob => ({
    select: withQueries([...queries, ...views], stored(body)),
    tables: [...tables, ...more],
    dialect: 'athena',
  });

  const [driver] = timedReads(set);
  if (!recipe.shape || !driver || runs.length === 1) {
    const selects = runs.map((run) => oneRun(set, run, `${picked}, ${integer(run.to)} AS run`));
    const size = Math.max(1, Math.min(RUNS_PER_UNION, Math.floor(UNION_BYTES / (selects[0]?.length ?? 1))));
    return chunk(selects, size).map((group) => job([], group.join('\nUNION ALL ')));
  }

  // Time is cut into buckets as long as the longest read, which turns the range join into an equi-join.
  const spans = runs.map((run) => readSpan(driver, run));
  const size = spans.reduce((longest, { from, to }) => Math.max(longest, to - from), 1);
  const ticks = runs.flatMap((run, index) => {
    const { from, to } = spans[index]!;
    const buckets = new Set([floorTo(from, size), floorTo(to - 1, size)]);
    return [...buckets].map((bucket) => ({ r: to, since: visibleFrom(set, run), lo: from, bucket }));
  });
  await objects.put(`${scratch}ticks.parquet`, encodeTable(TICKS, tableOf(TICKS, ticks)));
  const time = readTimeSql(driver);
  const bounds = typedColumns(
    { _mr_from: 'timestamp', _mr_to: 'timestamp' },
    (index) => ['since', 'r'][index]!,
  );
  const views = readsOf(set).map((read, index) =>
    read.source === driver.source
      ? view(
          read,
          index,
          ['r AS "_mr_at"', ...bounds],
          ` JOIN mr_ticks ON bucket = ${floorSql(time, size)} AND ${time} >= lo AND ${time} < r AND ${timesSql(read.source).known} < r`,
        )
      : view(read, index, [], ''),
  );
  const body = `SELECT ${picked}, "_mr_run" AS run FROM (${embeddableSql(recipe.shape.perRun)}) AS "_mr_output"`;
  return [job(views, body, [sqlTable('mr_ticks', scratch, TICKS)])];
}
