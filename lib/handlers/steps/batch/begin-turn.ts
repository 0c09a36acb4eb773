import { contentsFor } from '../../../batch/commit-rows.js';
import { takeLease } from '../../../batch/lease.js';
import { listingJob } from '../../../batch/list-source.js';
import { planRuns } from '../../../batch/plan-runs.js';
import { queriedBy, type Queryable } from '../../../batch/query-sql.js';
import { backfillRange, dueRange, recheckRange } from '../../../batch/ranges.js';
import { recipeOf } from '../../../batch/recipe.js';
import { readsByArrival, readSpan } from '../../../batch/runs.js';
import { hull } from '../../../batch/spans.js';
import { EVERYTHING, homeOf, type Selection, tableJob } from '../../../batch/stage-sources.js';
import { readsOf } from '../../../definitions/batch-sets.js';
import { DAWN } from '../../../features/batch-store/layout.js';
import {
  changedMeaning,
  nothingStored,
  type SetState,
  updateSetState,
} from '../../../features/batch-store/set-state.js';
import type { SqlJob } from '../../../ports/sql-engine.js';
import { MillraceError } from '../../../support/errors.js';
import { iso } from '../../../support/time.js';
import { planQueries } from '../queries.js';
import { piecesOf } from '../shared-tasks.js';
import { type Step, type StepContext, workFor } from '../step.js';
import { holderOf } from './guard.js';
import { type Job, jobAt, setOf, type TurnPlan, UNLEASED } from './jobs.js';
import { tasks } from './tasks.js';

type Decision = Pick<TurnPlan, 'compute' | 'note'>;
type Wanted = { readonly source: Queryable; readonly selection: Selection };

/** Takes the set, decides what is due, and lists the reading of the sources. */
export const beginTurn: Step = async (context) => {
  const { project, ports, work } = context;
  const job = (await jobAt(context)) as Job;
  let state: SetState | undefined;
  if (!UNLEASED.includes(job.action)) {
    state = await takeLease(ports, job.set, holderOf(context));
    if (!state) {
      await work.showProgress({ label: `Waiting for another run of ${job.set}`, done: 0, total: 0 });
      return { busy: true };
    }
  } else if (job.action === 'pause' || job.action === 'resume') {
    await updateSetState(ports.items, job.set, (current) => ({ ...current, paused: job.action === 'pause' }));
  }

  const decision = await decide(context, job, state);
  const wanted =
    job.action === 'query'
      ? queriedBy(project, job.sql ?? '').map((source) => ({ source, selection: EVERYTHING }))
      : selections(context, job, decision);

  const jobs: SqlJob[] = [];
  const loads: Parameters<typeof tasks.loadSource>[1][][] = [];
  const homes: TurnPlan['homes'][number][] = [];
  for (const [place, { source, selection }] of wanted.entries()) {
    if (source.kind !== 'batch-source') {
      homes.push(source.kind === 'stream-source' ? jobs.push(await listingJob(ports, source)) - 1 : null);
      continue;
    }
    const home = homeOf(source, ports);
    if (home.kind === 'table') {
      // A query reads a table where it lies, so that its own conditions are pushed down.
      homes.push(job.action === 'query' ? null : jobs.push(tableJob(source, home, selection)) - 1);
    } else {
      const prefix = `${work.prefix}sources/${place}/`;
      const pieces = await piecesOf(ports.files, await ports.files.find(home.location));
      loads.push(pieces.map((piece, index) => ({ source: source.name, piece, index, prefix, selection })));
      homes.push(prefix);
    }
  }
  await work.write('turn', { serial: state?.serial, ...decision, homes } satisfies TurnPlan);
  await planQueries(work, 'tables', { label: 'Reading tables', jobs });
  return work.fanOut('load', 'Reading sources', workFor(tasks, 'loadSource', loads.flat()));
};

async function decide(context: StepContext, job: Job, state: SetState | undefined): Promise<Decision> {
  const { action, now } = job;
  const computing = async (range: NonNullable<Decision['compute']>['range']): Promise<Decision> => ({
    compute: { recipe: await recipeOf(context.ports.sql, setOf(context, job)), range },
  });
  if (action === 'sample') return computing({ to: now, follows: true, closes: true });
  if (!state || action === 'delete') return {};

  const set = setOf(context, job);
  const contents = contentsFor(set, state);
  if (state.paused && (action === 'tick' || job.onlyMissing)) return { note: 'It is paused.' };
  if (state.contents && !contents && action !== 'backfill') throw new MillraceError(changedMeaning(set.name));
  if (action === 'verify' || action === 'repair') {
    if (!contents) throw new MillraceError(nothingStored(set.name));
    if (action === 'repair' || job.mend) return {};
    const recipe = await recipeOf(context.ports.sql, set);
    const range = recheckRange(set, recipe, contents);
    return { compute: range && { recipe, range } };
  }

  const range =
    action === 'backfill'
      ? backfillRange(set, contents, job, now)
      : dueRange(set, contents, now, action === 'run');
  if (range) return computing(range);
  return {
    note: contents
      ? `It is up to date, as of ${iso(contents.cursor)}.`
      : 'Its backfillFrom has not come yet.',
  };
}

/** Where the runs are not known yet, all up to the range's end is read. */
function selections(context: StepContext, job: Job, { compute }: Decision): Wanted[] {
  if (!compute) return [];
  const set = setOf(context, job);
  const { recipe, range } = compute;
  const runs =
    range.from === undefined ? undefined : planRuns(set, recipe, { ...range, from: range.from }).runs;
  if (runs?.length === 0) return [];
  return readsOf(set).map((read) => {
    const span = runs ? hull(runs.map((run) => readSpan(read, run))) : { from: DAWN, to: range.to };
    return { source: read.source, selection: { ...span, byArrival: readsByArrival(read) } };
  });
}
