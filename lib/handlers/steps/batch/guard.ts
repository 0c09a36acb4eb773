import { type Claim, releaseLease, whileLeased } from '../../../batch/lease.js';
import { naming } from '../../../batch/naming.js';
import { MillraceError } from '../../../support/errors.js';
import type { Json } from '../../../values/types.js';
import type { StepContext } from '../step.js';
import { type Failure, type Job, jobAt, type TurnPlan, UNLEASED } from './jobs.js';

/** Passes every Choice of a turn by its shortest way. */
const NOTHING = {
  count: 0,
  done: true,
  busy: false,
  finished: false,
  small: false,
  medium: false,
  large: false,
};

/** The jobs of one execution run one after another, so they can share a name. */
export function holderOf({ work }: StepContext): string {
  return work.root().prefix;
}

export function claimOf(context: StepContext, job: Job, { serial = 0 }: TurnPlan): Claim {
  return { set: job.set, holder: holderOf(context), turn: context.work.prefix, serial };
}

/**
 * Surrounds every state of a turn. It keeps the set's lease, and hands the turn on to the next state. After
 * a user's mistake the rest of the turn does nothing. Any other failure gives the lease up, since the retry
 * that would take it again may never come.
 */
export async function inTurn(context: StepContext, step: string, run: () => Promise<Json>): Promise<Json> {
  const { ports, work } = context;
  const turn = context.turn ?? null;
  const [job, plan, failure] = await Promise.all([
    jobAt(context),
    work.readIfPresent<TurnPlan>('turn'),
    work.readIfPresent<Failure>('failure'),
  ]);
  if (!job) return { ...NOTHING, finished: true, turn };
  if (failure && step !== 'endTurn') return { ...NOTHING, turn };
  try {
    if (plan?.serial !== undefined && !failure) await whileLeased(ports, claimOf(context, job, plan));
    const result = await (job.action === 'query' ? run() : naming(job.set, run));
    return result === null ? null : { ...NOTHING, turn, ...(result as object) };
  } catch (error) {
    if (error instanceof MillraceError && step !== 'endTurn') {
      await work.write('failure', { step, message: error.message } satisfies Failure);
      return { ...NOTHING, turn };
    }
    if (!UNLEASED.includes(job.action)) {
      await releaseLease(ports, job.set, holderOf(context)).catch(() => undefined);
    }
    throw error;
  }
}
