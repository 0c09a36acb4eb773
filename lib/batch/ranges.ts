import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import { DAWN } from '../features/batch-store/layout.js';
import type { Contents, Span } from '../features/batch-store/set-state.js';
import { DAY } from '../support/time.js';
import { reachOf } from './output-rows.js';
import type { Range } from './plan-runs.js';
import type { Recipe } from './recipe.js';
import { lastTick, newOnlyReads, originOf, timedReads } from './runs.js';

/** How far back `verify` computes a set again, unless one query can do all its runs. */
const RECHECKED_MS = 30 * DAY;

export interface BackfillRequest {
  readonly from?: number;
  readonly to?: number;
  readonly onlyMissing?: boolean;
}

/** From the cursor to now, for a manual run, or to the schedule's latest time. Undefined if nothing is due. */
export function dueRange(
  set: BatchFeatureSet,
  contents: Contents | undefined,
  now: number,
  isManual: boolean,
): Range | undefined {
  const to = isManual ? now : lastTick(set, now);
  if (to === undefined || (contents && contents.cursor >= to)) return undefined;
  const rest = { to, closes: isManual };
  if (contents) return { ...rest, from: contents.cursor, follows: true };
  const origin = timedReads(set).length > 0 ? originOf(set) : undefined;
  if (origin !== undefined) return origin > to ? undefined : { ...rest, from: origin, follows: false };
  return { ...rest, from: newOnlyReads(set).length > 0 ? DAWN : to - 1, follows: true };
}

/** The stretch that holds all the time since `backfillFrom` that no run has covered, up to the latest run. */
export function missingSpan(set: BatchFeatureSet, { covered }: Contents): Span | undefined {
  const [first, last] = [covered[0], covered.at(-1)];
  if (!first || !last || timedReads(set).length === 0) return undefined;
  const origin = originOf(set) ?? Infinity;
  if (origin < first.from) return { from: origin, to: last.from };
  return first === last ? undefined : { from: first.to, to: last.from };
}

/** Also names the request, so that the same one can go on from where it stopped. */
export function backfillRange(
  set: BatchFeatureSet,
  contents: Contents | undefined,
  asked: BackfillRequest,
  now: number,
): (Range & { readonly request: string }) | undefined {
  const stopped = contents?.unfinished;
  let { from, to } = asked;
  // A schedule may fire before a deployment's backfill has reached the set.
  if (asked.onlyMissing && contents && (contents.isBackfilled || originOf(set) !== undefined)) {
    const missing = stopped ? (JSON.parse(stopped.request) as BackfillRequest) : missingSpan(set, contents);
    if (!missing) return undefined;
    ({ from, to } = missing);
  }
  const rest = { request: JSON.stringify({ from, to }), to: Math.min(to ?? now, now), closes: false };
  if (timedReads(set).length === 0) {
    return { ...rest, from: Math.min(contents?.cursor ?? now, now - 1), to: now, follows: true };
  }
  if (stopped?.request === rest.request && stopped.reached < rest.to)
    return { ...rest, from: stopped.reached, follows: true };
  from ??= originOf(set);
  return from !== undefined && from > rest.to ? undefined : { ...rest, from, follows: false };
}

/** What to compute again in search of rows that came too late. Only new-only output with its own times can. */
export function recheckRange(set: BatchFeatureSet, recipe: Recipe, contents: Contents): Range | undefined {
  const last = contents.covered.at(-1);
  if (!last || contents.snapshots === true || newOnlyReads(set).length === 0) return undefined;
  // The next run will read the last stretch again, so nothing in it is late yet.
  const to = last.to - reachOf(set);
  const recent = recipe.isDivisible || last.from === DAWN ? undefined : lastTick(set, to - RECHECKED_MS);
  const from = Math.max(last.from, recent ?? DAWN);
  return from < to ? { from, to, follows: true, closes: true } : undefined;
}
