import { DAY } from '../../support/time.js';
import { reachOf, type SetPlan } from '../set-plan.js';
import type { KeyState } from './key-state.js';

/** Longer than any workflow, so that no rebuild finds an item gone which a later one wrote. */
export const KEPT_WHEN_DEAD = 7 * DAY;

/**
 * The time from which the state is as good as none: every window has emptied. Never, if it remembers ids,
 * for without them it would count a repeat that the log does not.
 */
export function deadFrom({ newest, ids }: KeyState, { features }: SetPlan): number {
  if (ids.size > 0) return Infinity;
  return newest === -Infinity ? newest : newest + reachOf(features);
}
