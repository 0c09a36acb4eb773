import type { Range } from '../../../batch/plan-runs.js';
import type { BackfillRequest } from '../../../batch/ranges.js';
import type { Recipe } from '../../../batch/recipe.js';
import type { BatchFeatureSet } from '../../../definitions/batch-sets.js';
import { findDefinition } from '../../../definitions/registry.js';
import { mergeProblems, type Problems } from '../../../features/problems.js';
import type { Verification } from '../../../features/verification/verification.js';
import { groupBy, total } from '../../../support/collections.js';
import type { WorkflowInput } from '../inputs.js';
import { StepFailure, type StepContext, type Turn } from '../step.js';
import type { Workspace } from '../workspace.js';

/** One thing to do to one set. It takes one turn of the workflow's loop, or for a long range several. */
export interface Job extends BackfillRequest {
  readonly action: WorkflowInput<'batch'>['action'] | 'backfill';
  /** Empty for a query. */
  readonly set: string;
  /** The clock when the job was asked for. */
  readonly now: number;
  readonly sql?: string;
  readonly limit?: number;
  readonly full?: boolean;
  /** A verification that reads no source, and is followed by a repair if the set differs. */
  readonly mend?: boolean;
}

/** These change nothing that a run does, and so need not wait for one. */
export const UNLEASED: readonly Job['action'][] = ['pause', 'resume', 'sample', 'query', 'export'];

/** What a turn's first step decided. */
export interface TurnPlan {
  /** Of the set's state, if the turn holds the set. */
  readonly serial?: number;
  /** Absent if nothing is to be computed. */
  readonly compute?: { readonly recipe: Recipe; readonly range: Range & { readonly request?: string } };
  /** Where each source's rows will be: in a folder, or in the result of the query at that place. */
  readonly homes: readonly (string | number | null)[];
  /** Why there is nothing to do. */
  readonly note?: string;
}

export type SetOutcome = {
  readonly set: string;
  /** How many of the schedule's runs were computed; those that one query stands for may count as one. */
  readonly runs: number;
  readonly rows: number;
  /** Written online. */
  readonly keys: number;
  readonly from: string | null;
  readonly to: string | null;
  readonly note: string | null;
};

export interface TurnOutcome extends SetOutcome {
  readonly problems: Problems;
  readonly verification?: Verification;
  readonly failure?: Failure;
}

export interface Failure {
  readonly step: string;
  readonly message: string;
}

export type BatchOutput = {
  readonly sets: SetOutcome[];
  /** Rows of the sources that could not be read. */
  readonly problems: Problems;
  readonly verification: Verification | null;
};

export const FIRST_TURN: Turn = { number: 0, job: 0, again: false };

export async function planJobs(work: Workspace, jobs: readonly Job[]): Promise<{ turn: Turn }> {
  await work.write('jobs', jobs);
  return { turn: FIRST_TURN };
}

/** Adds a job to the end of the list, unless a step that ran twice has already. */
export async function appendJob({ work }: StepContext, job: Job): Promise<void> {
  const jobs = await work.root().read<Job[]>('jobs');
  if (!jobs.some(({ action, set }) => action === job.action && set === job.set))
    await work.root().write('jobs', [...jobs, job]);
}

export async function jobAt({ work, turn }: StepContext): Promise<Job | undefined> {
  return (await work.root().read<Job[]>('jobs'))[turn?.job ?? 0];
}

export async function turnOf(context: StepContext): Promise<{ job: Job; plan: TurnPlan }> {
  const [job, plan] = await Promise.all([jobAt(context), context.work.read<TurnPlan>('turn')]);
  return { job: job as Job, plan };
}

export function setOf({ project }: StepContext, { set }: Job): BatchFeatureSet {
  return findDefinition(project, set, 'batch-set');
}

export function isIngest({ action }: Job): boolean {
  return action === 'run' || action === 'tick' || action === 'backfill';
}

/** One set's failure lets the others finish, and only then fails the execution. */
export async function outputOfJobs(work: Workspace): Promise<BatchOutput> {
  const turns = await work.results<TurnOutcome>('turns', 'turn');
  const failures = turns.flatMap(({ failure }) => failure ?? []);
  if (failures[0]) {
    throw new StepFailure(
      failures[0].step,
      [...new Set(failures.map(({ message }) => message))].slice(0, 20).join('\n'),
    );
  }
  const sets = [...groupBy(turns, ({ set }) => set)].map(([set, own]) => ({
    set,
    runs: total(own.map(({ runs }) => runs)),
    rows: total(own.map(({ rows }) => rows)),
    keys: Math.max(...own.map(({ keys }) => keys)),
    from: own[0]?.from ?? null,
    to: own.findLast(({ to }) => to !== null)?.to ?? null,
    note: own.at(-1)?.note ?? null,
  }));
  return { sets, problems: mergeProblems(turns), verification: turns[0]?.verification ?? null };
}
