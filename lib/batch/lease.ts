import { type SetState, updateSetState } from '../features/batch-store/set-state.js';
import type { WorkflowPorts } from '../ports/index.js';
import { MillraceError } from '../support/errors.js';
import { MINUTE } from '../support/time.js';

/** Longer than a task can run. Only an execution that was stopped or timed out lets its lease run out. */
const LEASE_MS = 20 * MINUTE;
const RENEW_AFTER_MS = MINUTE;

function leasedTo(state: SetState, holder: string, { clock, laptop }: WorkflowPorts): SetState {
  const { lease } = state;
  const age = Math.abs(clock.wall() - (lease?.at ?? 0));
  if (lease?.holder === holder && age < RENEW_AFTER_MS) return state;
  const isHeld =
    lease && age < LEASE_MS && (lease.pid === undefined || laptop?.isRunning(lease.pid) !== false);
  if (isHeld && lease.holder !== holder) return state;
  return { ...state, lease: { holder, at: clock.wall(), pid: laptop?.pid } };
}

/** The set's state, if `holder` now has the set to itself. */
export async function takeLease(
  ports: WorkflowPorts,
  set: string,
  holder: string,
): Promise<SetState | undefined> {
  const state = await updateSetState(ports.items, set, (current) => leasedTo(current, holder, ports));
  return state.lease?.holder === holder ? state : undefined;
}

/** Which state a turn was planned on. */
export interface Claim {
  readonly set: string;
  readonly holder: string;
  readonly turn: string;
  readonly serial: number;
}

/**
 * Changes the state, or only renews the lease. A turn that lost its lease to a failure takes it again, so it
 * can be retried or redriven, but only if no other has changed the set since: its plan would be out of date.
 */
export function whileLeased(
  ports: WorkflowPorts,
  { set, holder, turn, serial }: Claim,
  change = (state: SetState): SetState => state,
): Promise<SetState> {
  return updateSetState(ports.items, set, (current) => {
    const state = leasedTo(current, holder, ports);
    if (state.lease?.holder !== holder || (state.serial !== serial && state.changedBy !== turn)) {
      throw new MillraceError(
        `Another run of set "${set}" took over while this one was held up. Start it again.`,
      );
    }
    return change(state);
  });
}

export async function releaseLease({ items }: WorkflowPorts, set: string, holder: string): Promise<void> {
  await updateSetState(items, set, (state) =>
    state.lease?.holder === holder ? { ...state, lease: null } : state,
  );
}
