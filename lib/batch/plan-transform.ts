import { type BatchFeatureSet, batchKeysOf, readsOf, SIZES } from '../definitions/batch-sets.js';
import type { SourceRead } from '../definitions/sources.js';
import { within } from '../features/batch-store/stored-sql.js';
import { integer } from '../features/sql/text.js';
import { partsFor, type ResultFile, type SqlJob } from '../ports/sql-engine.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { total } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { extentsOf } from './extents.js';
import { readSpan, type Run } from './runs.js';
import { readTimeSql, relationOver, type Staged, stagedName } from './source-views.js';
import { hull } from './spans.js';

/** Keeps a task's output, which it holds in memory, and its time in bounds. */
const RUNS_PER_TASK = 200;
/** A task may get this many times its share before it is refused: keys differ in size. */
const OVERLOAD = 4;

/** Some keys' rows of each source, and the runs to do for them, by their place among the turn's. */
export interface TransformTask {
  readonly index: number;
  readonly files: readonly (readonly string[])[];
  readonly runs: readonly [first: number, end: number];
}

/** Any other source is passed whole to every call. */
export function isSplitByKey(set: BatchFeatureSet, { source }: SourceRead): boolean {
  return !set.wholeTable && Object.keys(batchKeysOf(set)).every((key) => Object.hasOwn(source.schema, key));
}

/** Refuses more rows than one task can hold. */
export function checkLoad(set: BatchFeatureSet, rows: number, what: string): void {
  const size = set.size ?? 'medium';
  const limit = OVERLOAD * SIZES[size].rowsPerTask;
  if (rows <= limit) return;
  throw new MillraceError(
    `${what} ${rows} rows, and size '${size}' holds ${limit} at once. Raise \`size\`, read less, or use sql.`,
  );
}

/** A job per source, which puts all rows of a key in one part. */
export async function shuffleJobs(
  engine: SqlReader,
  set: BatchFeatureSet,
  staged: Staged,
  runs: readonly Run[],
): Promise<SqlJob[]> {
  const reads = readsOf(set);
  const extents = await extentsOf(engine, set, staged);
  const rowsOf = (split: boolean): number =>
    total(
      extents.filter((_extent, index) => isSplitByKey(set, reads[index]!) === split).map(({ rows }) => rows),
    );
  checkLoad(set, rowsOf(false), 'what its transform gets whole has');
  const parts = partsFor(rowsOf(true), SIZES[set.size ?? 'medium'].rowsPerTask);

  return reads.map((read, index) => {
    const { schema, timestamp } = read.source;
    const { select, tables } = relationOver('staged', staged[index] ?? [], schema);
    const key = Object.keys(batchKeysOf(set)).map(
      (name) => `coalesce(CAST(${stagedName(schema, name)} AS varchar), '')`,
    );
    const part = isSplitByKey(set, read) ? engine.dialect.hashBucket(key.join(' || '), parts) : integer(0);
    const span = hull(runs.map((run) => readSpan(read, run)));
    const condition = timestamp === undefined ? 'true' : within(readTimeSql(read), span);
    return { select: `SELECT s.*, ${part} AS part FROM (${select}) AS s WHERE ${condition}`, tables };
  });
}

export function transformTasks(
  set: BatchFeatureSet,
  results: readonly (readonly ResultFile[])[],
  runCount: number,
): TransformTask[] {
  const split = readsOf(set).map((read) => isSplitByKey(set, read));
  const parts = set.wholeTable
    ? [0]
    : results.flatMap((files, index) => (split[index] ? files.map(({ part }) => part) : []));
  const tasks: TransformTask[] = [];
  for (const part of new Set(parts)) {
    const files = results.map((all, index) =>
      all.filter((file) => !split[index] || file.part === part).map(({ key }) => key),
    );
    for (let first = 0; first < runCount; first += RUNS_PER_TASK) {
      tasks.push({ index: tasks.length, files, runs: [first, Math.min(runCount, first + RUNS_PER_TASK)] });
    }
  }
  return tasks;
}
