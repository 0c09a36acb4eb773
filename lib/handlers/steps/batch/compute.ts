import { newFolder } from '../../../batch/compaction.js';
import { extentsOf } from '../../../batch/extents.js';
import { planRuns } from '../../../batch/plan-runs.js';
import { shuffleJobs, transformTasks } from '../../../batch/plan-transform.js';
import type { Run } from '../../../batch/runs.js';
import { computeJobs } from '../../../batch/set-sql.js';
import { skipIdleRuns } from '../../../batch/skip-idle.js';
import type { Staged } from '../../../batch/source-views.js';
import { hull } from '../../../batch/spans.js';
import { type BatchFeatureSet, readsOf } from '../../../definitions/batch-sets.js';
import { DAWN } from '../../../features/batch-store/layout.js';
import type { SqlJob } from '../../../ports/sql-engine.js';
import { planQueries, queryResults } from '../queries.js';
import { type Step, type StepContext, workFor } from '../step.js';
import { isIngest, type Job, setOf, turnOf, type TurnPlan } from './jobs.js';
import { answerQuery } from './reading.js';
import { type Computing, tasks } from './tasks.js';

/** Turns the range into runs, and plans the queries that compute them or that group rows for the transform. */
export const planCompute: Step = async (context) => {
  const { ports, work } = context;
  const { job, plan } = await turnOf(context);
  const results = await queryResults(work, 'tables');
  const staged = plan.homes.map((home) =>
    typeof home === 'number'
      ? [...new Set(results[home]?.map(({ key }) => key.slice(0, key.lastIndexOf('/') + 1)))]
      : [home ?? []].flat(),
  );
  if (job.action === 'query') await answerQuery(context, job, staged);

  let jobs: SqlJob[] = [];
  if (plan.compute) {
    const set = setOf(context, job);
    const { recipe } = plan.compute;
    const due = await runsOf(context, job, set, plan.compute, staged);
    const { taken: runs, busy } =
      set.sql !== undefined && !recipe.shape
        ? await skipIdleRuns(ports.sql, set, staged, due.runs)
        : { taken: due.runs, busy: due.runs };
    const more = due.more || runs.length < due.runs.length;
    const prefix = isIngest(job)
      ? newFolder(set.name, ports.clock.wall(), work.prefix)
      : `${work.prefix}rows/`;
    if (runs.length > 0) {
      const computing: Computing = { recipe, runs, prefix, more };
      await work.write('computing', computing);
      jobs = await (set.sql === undefined
        ? shuffleJobs(ports.sql, set, staged, runs)
        : computeJobs(ports.objects, set, computing, {
            runs: busy,
            staged,
            scratch: `${work.prefix}ticks/`,
          }));
    }
  }
  await planQueries(work, 'compute', { label: `Computing ${job.set}`, jobs });
  return {};
};

/** A backfill with no start begins at the sources' first row; a sample ends just after their last. */
async function runsOf(
  { ports }: StepContext,
  job: Job,
  set: BatchFeatureSet,
  { recipe, range }: NonNullable<TurnPlan['compute']>,
  staged: Staged,
): Promise<{ runs: Run[]; more: boolean }> {
  const from = range.from ?? (recipe.isDivisible && job.action !== 'sample' ? DAWN : undefined);
  if (from !== undefined) return planRuns(set, recipe, { ...range, from });
  const extents = await extentsOf(ports.sql, set, staged);
  const spans = extents.flatMap(({ span }) => span ?? []);
  const data = spans.length > 0 ? hull(spans) : { from: range.to - 1, to: range.to };
  if (job.action !== 'sample') return planRuns(set, recipe, { ...range, from: data.from });
  const hasArrivals = readsOf(set).some(
    ({ source, policy }) => source.arrival !== undefined && policy === 'full-read',
  );
  return { runs: [{ from: DAWN, to: hasArrivals ? range.to : data.to }], more: false };
}

export const planRows: Step = async (context) => {
  const { work } = context;
  const computing = await work.readIfPresent<Computing>('computing');
  if (!computing) return {};
  const set = setOf(context, (await turnOf(context)).job);
  const results = await queryResults(work, 'compute');
  if (set.sql !== undefined) {
    const files = results.flat().map(({ key }, index) => ({ key, index }));
    return work.fanOut('rows', 'Checking rows', workFor(tasks, 'checkOutput', files));
  }
  const listed = workFor(tasks, 'transform', transformTasks(set, results, computing.runs.length));
  return { ...(await work.fanOut('rows', 'Running the transform', listed)), [set.size ?? 'medium']: true };
};
