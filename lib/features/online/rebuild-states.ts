import type { StorePorts } from '../../ports/index.js';
import { chunk } from '../../support/collections.js';
import type { Cut } from '../log/snapshot.js';
import type { Segment } from '../log/segments.js';
import type { SetPlan } from '../set-plan.js';
import type { StateJobs } from '../sql/state-sql.js';
import { deadFrom, KEPT_WHEN_DEAD } from './expiry.js';
import { applyEvents, type KeyState } from './key-state.js';
import { logTail } from './log-tail.js';
import { readLoggedStates } from './logged-states.js';
import { writeStates } from './write-states.js';

const KEYS_PER_WRITE = 1000;

export interface Rebuild {
  readonly build: number;
  /** Keys whose state has expired stay away. */
  readonly repairing: boolean;
  readonly cut: Cut;
  readonly segments: readonly Segment[];
  /** One part of each query's result. */
  readonly files: StateJobs<readonly string[]>;
}

/**
 * Replaces the items of one part's keys by what the log says, while events keep flowing. An event is
 * logged before it reaches an item, so the log, looked at after an item was read, holds all that the item
 * does; and if the item changes after that, the conditional write fails and is made again.
 */
export async function rebuildStates(
  ports: StorePorts,
  plan: SetPlan,
  rebuild: Rebuild,
): Promise<{ keys: number }> {
  const logged = await readLoggedStates(ports.objects, plan, rebuild);
  const tail = logTail(ports, plan, rebuild, logged);
  const isLeftAlone = (state: KeyState, current: KeyState | undefined): boolean =>
    current
      ? current.build > rebuild.build
      : rebuild.repairing && deadFrom(state, plan) + KEPT_WHEN_DEAD < ports.clock.now();

  let later: Awaited<ReturnType<typeof tail>> | undefined;
  const emptied = new Set<string>();
  const next = (key: string, current: KeyState | undefined): KeyState | undefined => {
    const state = logged.stateOf(key);
    applyEvents(state, plan, later?.get(key) ?? []);
    if (state.newest === -Infinity) emptied.add(key);
    else emptied.delete(key);
    return isLeftAlone(state, current) ? undefined : state;
  };
  // In the keys' order, one write to the laptop's store changes neighbouring pages, not a page for each key.
  for (const group of chunk(logged.keys, KEYS_PER_WRITE)) {
    const changes = group.map((key) => ({
      key,
      plan,
      next: (current: KeyState | undefined) => next(key, current),
    }));
    await writeStates(ports, changes, async () => void (later = await tail()));
  }
  return { keys: logged.keys.length - emptied.size };
}
