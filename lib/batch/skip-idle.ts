import { type BatchFeatureSet, readsOf } from '../definitions/batch-sets.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { extentsOf } from './extents.js';
import { readSpan, type Run } from './runs.js';
import { isQuietWhenIdle, RUNS_PER_UNION } from './set-sql.js';
import type { Staged } from './source-views.js';
import { overlap } from './spans.js';

const QUERIES_PER_TURN = 30;

/**
 * For SQL that is repeated per run: as many of the runs as one turn can do, and which of those need a query.
 * Runs before the data begins or after it ends need none, if one of them is seen to give nothing.
 */
export async function skipIdleRuns(
  engine: SqlReader,
  set: BatchFeatureSet,
  staged: Staged,
  runs: readonly Run[],
): Promise<{ taken: readonly Run[]; busy: readonly Run[] }> {
  if (runs.length <= RUNS_PER_UNION) return { taken: runs, busy: runs };
  const reads = readsOf(set);
  const extents = await extentsOf(engine, set, staged);
  const hasInput = (run: Run): boolean =>
    extents.some(({ span }, index) => span && overlap(span, readSpan(reads[index]!, run)));
  const idle = runs.find((run) => !hasInput(run));
  const all = idle && (await isQuietWhenIdle(engine, set, staged, idle)) ? runs.filter(hasInput) : runs;
  const limit = QUERIES_PER_TURN * RUNS_PER_UNION;
  const next = all[limit];
  return { taken: next ? runs.slice(0, runs.indexOf(next)) : runs, busy: all.slice(0, limit) };
}
