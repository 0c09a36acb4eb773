import { isReplaced, stillNeeded, sweepFolders } from '../../../batch/compaction.js';
import { releaseLease, whileLeased } from '../../../batch/lease.js';
import { hull } from '../../../batch/spans.js';
import { lateRows } from '../../../batch/verify-rows.js';
import { DAWN } from '../../../features/batch-store/layout.js';
import { type Contents, DELETED, setPrefix, type SetState } from '../../../features/batch-store/set-state.js';
import { mergeProblems, type Problems } from '../../../features/problems.js';
import { keepVerification } from '../../../features/verification/last-verification.js';
import {
  type Comparison,
  countSkew,
  summarise,
  type Verification,
} from '../../../features/verification/verification.js';
import { total } from '../../../support/collections.js';
import { iso } from '../../../support/time.js';
import type { Step, StepContext } from '../step.js';
import { claimOf, holderOf } from './guard.js';
import {
  appendJob,
  type Failure,
  FIRST_TURN,
  isIngest,
  type Job,
  jobAt,
  type TurnOutcome,
  type TurnPlan,
  UNLEASED,
} from './jobs.js';
import { type Merging, writtenIn } from './publish.js';
import type { Committed, Computing } from './tasks.js';

/** Records that the online store has caught up, lets the set go, and says which turn comes next. */
export const endTurn: Step = async (context) => {
  const { ports, work, turn = FIRST_TURN } = context;
  const job = (await jobAt(context)) as Job;
  const failure = await work.readIfPresent<Failure>('failure');
  const [plan, computing, committed] = failure
    ? []
    : await Promise.all([
        work.read<TurnPlan>('turn'),
        work.readIfPresent<Computing>('computing'),
        work.readIfPresent<Committed>('committed'),
      ]);
  const ingested = isIngest(job) ? computing : undefined;
  const isVerify = job.action === 'verify';
  if (plan && committed && !isVerify) await settle(context, job, plan, committed);

  const span = ingested && hull(ingested.runs);
  const outcome: TurnOutcome = {
    set: job.set,
    runs: ingested?.runs.length ?? 0,
    rows: ingested ? total((await writtenIn(work)).map(({ rows }) => rows)) : 0,
    keys: total((await work.results<{ keys: number }>('writes', 'writeOnline')).map(({ keys }) => keys)),
    from: span && span.from > DAWN ? iso(span.from) : null,
    to: span ? iso(span.to) : null,
    note: plan?.note ?? (job.action === 'delete' && !committed ? 'Nothing was stored.' : null),
    // Every turn of a job reads the same files, and finds the same bad rows.
    problems: mergeProblems(
      turn.again ? [] : await work.results<{ problems: Problems }>('load', 'loadSource'),
    ),
    verification:
      isVerify && committed ? await verificationOf(context, job, committed, computing) : undefined,
    failure,
  };
  await work.root().writeResult({ stage: 'turns', kind: 'turn', index: turn.number }, outcome);
  if (outcome.verification) {
    countSkew(ports.telemetry, outcome.verification);
    await keepVerification(ports, outcome.verification);
  }
  if (job.mend && outcome.verification?.ok === false)
    await appendJob(context, { action: 'repair', set: job.set, now: job.now });

  const number = turn.number + 1;
  if (ingested?.more) return { turn: { number, job: turn.job, again: true } };
  if (!UNLEASED.includes(job.action)) await releaseLease(ports, job.set, holderOf(context));
  return { turn: { number, job: turn.job + 1, again: false } };
};

async function settle(context: StepContext, job: Job, plan: TurnPlan, committed: Committed): Promise<void> {
  const { ports, work } = context;
  const wall = ports.clock.wall();
  const claim = claimOf(context, job, plan);
  if (committed.contents.signature === DELETED) {
    await ports.objects.deletePrefix(setPrefix(job.set));
    await whileLeased(ports, claim, (state) => ({ ...state, contents: null, retired: [], paused: false }));
    return;
  }
  const merging = await work.read<Merging>('merging');
  const merged = await work.results<{ rows: number }>('writes', 'mergeFiles');
  const { segments, covered } = committed.contents;
  const gone = segments.filter(
    (segment) => isReplaced(segment) || merging.segments.some(({ prefix }) => prefix === segment.prefix),
  );
  const added =
    merged.length === 0
      ? []
      : [
          {
            prefix: merging.prefix,
            rows: total(merged.map(({ rows }) => rows)),
            span: hull(merging.segments.map(({ span }) => span)),
            hidden: [],
          },
        ];
  const contents: Contents = {
    ...committed.contents,
    segments: [...segments.filter((segment) => !gone.includes(segment)), ...added],
    unsynced: null,
    served: covered.at(-1)?.to ?? null,
  };
  const state = await whileLeased(ports, claim, (current): SetState => {
    if (!current.contents?.unsynced) return current;
    const retired = [
      ...stillNeeded(current.retired, wall),
      ...gone.map(({ prefix }) => ({ prefix, at: wall })),
    ];
    return { ...current, contents, retired };
  });
  await sweepFolders(ports.objects, job.set, state, wall);
}

async function verificationOf(
  { ports, work }: StepContext,
  { set }: Job,
  { contents, oneIn }: Committed,
  again: Computing | undefined,
): Promise<Verification> {
  const late = again ? await lateRows(ports.sql, contents, again.prefix) : { rows: 0, examples: [] };
  const parts = await work.results<Comparison>('writes', 'compareOnline');
  return summarise(
    { set, scope: oneIn > 1 ? 'sampled' : 'full', late },
    Object.keys(contents.features),
    parts,
  );
}
