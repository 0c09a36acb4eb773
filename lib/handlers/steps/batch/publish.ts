import { checkWhole, withRows, writeMarkers } from '../../../batch/commit-rows.js';
import { newFolder, planMerges, segmentsToMerge } from '../../../batch/compaction.js';
import { whileLeased } from '../../../batch/lease.js';
import type { Transformed } from '../../../batch/run-transform.js';
import { onlineJob } from '../../../batch/sync-online.js';
import { DAWN, DUSK, keyColumns } from '../../../features/batch-store/layout.js';
import { DELETED, type RowSegment, type SetState } from '../../../features/batch-store/set-state.js';
import { storedRows } from '../../../features/batch-store/stored-sql.js';
import { SAMPLED_KEYS } from '../../../features/verification/verification.js';
import type { SqlJob } from '../../../ports/sql-engine.js';
import { groupBy } from '../../../support/collections.js';
import type { JsonRow } from '../../../values/json-row.js';
import { planQueries, queryResults } from '../queries.js';
import { type Step, type StepContext, workFor } from '../step.js';
import type { Workspace } from '../workspace.js';
import { claimOf } from './guard.js';
import { isIngest, type Job, setOf, turnOf, type TurnPlan } from './jobs.js';
import { exportJob, shownRows } from './reading.js';
import { type Committed, type Computing, tasks } from './tasks.js';

const ALL_TIME = { from: DAWN, to: DUSK };

export interface Merging {
  readonly segments: readonly RowSegment[];
  readonly prefix: string;
}

export async function writtenIn(work: Workspace): Promise<Transformed[]> {
  return [
    ...(await work.results<Transformed>('rows', 'checkOutput')),
    ...(await work.results<Transformed>('rows', 'transform')),
  ];
}

/** Makes the turn's change to the set, in one write, and plans the query for what must then be online. */
export const commitRows: Step = async (context) => {
  const { ports, work } = context;
  const { job, plan } = await turnOf(context);
  const jobs: SqlJob[] = [];
  if (job.action === 'export') jobs.push(await exportJob(context, job));
  if (job.action === 'sample') await keepSample(context, job);
  if (plan.serial !== undefined) {
    const claim = claimOf(context, job, plan);
    const change = await changeOf(context, job, plan);
    const { serial, contents } = await whileLeased(ports, claim, (state) =>
      change && state.changedBy !== claim.turn
        ? change({ ...state, serial: state.serial + 1, changedBy: claim.turn })
        : state,
    );
    const span = job.action === 'verify' ? ALL_TIME : contents?.unsynced;
    if (contents && span) {
      const at = Math.max(job.now, contents.covered.at(-1)?.to ?? DAWN);
      const oneIn = job.action === 'verify' && !job.full ? await samplingOf(context, contents) : 1;
      await work.write('committed', { serial, contents, at, oneIn } satisfies Committed);
      jobs.push(onlineJob(contents, { span, at, oneIn }, ports.sql.dialect));
    }
  }
  await planQueries(work, 'latest', { label: 'Finding the latest rows', jobs });
  return {};
};

async function changeOf(
  context: StepContext,
  job: Job,
  plan: TurnPlan,
): Promise<((state: SetState) => SetState) | undefined> {
  const { ports, work } = context;
  if (job.action === 'repair' || job.action === 'delete') {
    return ({ contents, ...state }) => {
      if (!contents || job.action === 'repair')
        return { ...state, contents: contents && { ...contents, unsynced: ALL_TIME } };
      // The rows stay until their keys have been emptied online.
      const segments = contents.segments.map((segment) => ({ ...segment, hidden: [ALL_TIME] }));
      return { ...state, contents: { ...contents, signature: DELETED, segments, unsynced: ALL_TIME } };
    };
  }
  const output = isIngest(job) ? await work.readIfPresent<Computing>('computing') : undefined;
  if (!output) return undefined;
  const set = setOf(context, job);
  const written = await writtenIn(work);
  await writeMarkers(ports.objects, set, output);
  const request = plan.compute?.range.request;
  const reached = output.runs.at(-1)!.to;
  return (state) => {
    const stopped =
      request === undefined
        ? (state.contents?.unfinished ?? null)
        : output.more
          ? { request, reached }
          : null;
    return withRows(set, state, {
      output,
      written,
      isBackfill: job.action === 'backfill',
      unfinished: stopped,
      at: ports.clock.wall(),
    });
  };
}

async function samplingOf({ ports }: StepContext, contents: Committed['contents']): Promise<number> {
  const { select, tables } = storedRows(contents);
  const distinct = `SELECT DISTINCT ${keyColumns(contents).join(', ')} FROM (${select}) AS stored`;
  const { rows } = await ports.sql.read(
    { select: `SELECT count(*) AS n FROM (${distinct}) AS all_keys`, tables },
    1,
  );
  return Math.max(1, Math.floor(Number(rows[0]?.[0]) / SAMPLED_KEYS));
}

async function keepSample(context: StepContext, job: Job): Promise<void> {
  const { ports, work } = context;
  const [set, output, limit] = [
    setOf(context, job),
    await work.read<Computing>('computing'),
    job.limit ?? 10,
  ];
  checkWhole(set, { output, written: await writtenIn(work) }, null);
  let rows: JsonRow[] = [];
  for (const { key } of await ports.objects.list(output.prefix)) {
    if (rows.length < limit)
      rows = rows.concat(await shownRows(ports.objects, set, [key], limit - rows.length));
  }
  await work.root().write('answer', rows);
}

/** Lists the online writes and, beside them, the merging of small segments. */
export const planWrites: Step = async (context) => {
  const { ports, work } = context;
  const { job } = await turnOf(context);
  const [files = []] = await queryResults(work, 'latest');
  const parts = [...groupBy(files, ({ part }) => part).values()].map((own) => ({
    set: job.set,
    files: own.map(({ key }) => key),
  }));
  if (job.action === 'export')
    await work.root().write(
      'answer',
      parts.map((part) => part.files),
    );
  const committed = await work.readIfPresent<Committed>('committed');
  if (!committed) return {};
  if (job.action === 'verify')
    return work.fanOut('writes', 'Comparing the stores', workFor(tasks, 'compareOnline', parts));

  const segments = segmentsToMerge(committed.contents.segments);
  const prefix = newFolder(job.set, ports.clock.wall(), `${work.prefix}merged`);
  await work.write('merging', { segments, prefix } satisfies Merging);
  return work.fanOut('writes', 'Writing the online store', [
    ...workFor(tasks, 'writeOnline', parts),
    ...workFor(tasks, 'mergeFiles', await planMerges(ports.objects, segments, prefix)),
  ]);
};
