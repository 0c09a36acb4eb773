import { CLOCK_SKEW, MAX_AHEAD, type Window, windowRange } from '../../definitions/windows.js';
import { floorTo } from '../../support/time.js';
import type { Cell } from '../../values/types.js';
import type { Fold, Partial } from '../aggregators/aggregator.js';
import type { FeaturePlan } from '../set-plan.js';

/**
 * One feature's partial aggregates for one key, each with the time at which it starts to count. `compact`
 * leaves one for each time, oldest first.
 *
 * A key's *horizon* is the earlier of the clock and its newest event. Nobody reads before it, so older
 * events are folded into buckets. Events at or after it keep their exact time, which is how a read at t
 * leaves out an event stamped t, or one from a producer whose clock runs fast.
 */
export type Buckets = Bucket[];

interface Bucket {
  readonly time: number;
  readonly partial: Partial;
}

/** The single bucket of a feature with no window: before any time that an event can have. */
export const BEGINNING = -(2 ** 52);

/** Past this many exact times, the earliest are folded too, and count from their bucket's start. */
const MAX_EXACT_TIMES = 32;

export function horizonOf(newest: number, now: number): number {
  return Math.max(Math.min(newest, now), newest - MAX_AHEAD);
}

function bucketOf(window: Window, time: number): number {
  return window.kind === 'unbounded' ? BEGINNING : floorTo(time, window.bucket);
}

/** Events mostly come in order, and to find that out costs far less than a sort. */
function oldestFirst(buckets: Buckets): Buckets {
  for (let at = 1; at < buckets.length; at++) {
    if (buckets[at]!.time < buckets[at - 1]!.time) return buckets.toSorted((a, b) => a.time - b.time);
  }
  return buckets;
}

/** Folds what lies before the horizon, and forgets what can change no read any more. It uses up `buckets`. */
export function compact(buckets: Buckets, { window, aggregator }: FeaturePlan, horizon: number): Buckets {
  const earliest = windowRange(window, horizon - CLOCK_SKEW);
  const sorted = oldestFirst(buckets);
  // What is kept gathers at the end, from here on, where the buckets have been read already.
  let first = sorted.length;
  let exactLeft = window.kind === 'sliding' ? 0 : MAX_EXACT_TIMES;
  // Every read that reaches a bucket also reaches the newer ones that lie before `earliest.to`.
  let alwaysBeside: Fold | undefined;
  for (let last = sorted.length - 1; last >= 0 && sorted[last]!.time >= earliest.from;) {
    const newest = sorted[last]!;
    const time = newest.time >= horizon && exactLeft-- > 0 ? newest.time : bucketOf(window, newest.time);
    let whole = newest.partial;
    if (--last >= 0 && sorted[last]!.time >= time) {
      const fold = aggregator.fold();
      fold.add(whole);
      while (last >= 0 && sorted[last]!.time >= time) fold.add(sorted[last--]!.partial);
      whole = fold.partial();
    }
    const needed = alwaysBeside ? aggregator.without?.(whole, alwaysBeside.partial()) : whole;
    if (needed)
      sorted[--first] =
        needed === newest.partial && time === newest.time ? newest : { time, partial: needed };
    if (aggregator.without && time < earliest.to) (alwaysBeside ??= aggregator.fold()).add(whole);
  }
  return first === 0 ? sorted : sorted.slice(first);
}

/** Throws a RowError if a user's own aggregation fails. */
export function valueAt(buckets: Buckets | undefined, { window, aggregator }: FeaturePlan, at: number): Cell {
  const { from, to } = windowRange(window, at);
  const fold = aggregator.fold();
  for (const { time, partial } of buckets ?? []) if (from <= time && time < to) fold.add(partial);
  return fold.finalise(at);
}
