import { type BatchFeatureSet, crontabOf, readsOf } from '../definitions/batch-sets.js';
import { nextFiring } from '../definitions/crontab.js';
import type { SourceRead } from '../definitions/sources.js';
import { durationMs } from '../definitions/windows.js';
import { DAWN } from '../features/batch-store/layout.js';
import type { Span } from '../features/batch-store/set-state.js';
import { DAY } from '../support/time.js';
import { optionalTime } from '../values/optional-time.js';

/** A run at `to`, the one before it having been at `from`. */
export type Run = Span;

/** A schedule fires at least every eight years: 29 February skips some centuries. */
const LONGEST_GAP = 9 * 366 * DAY;

export function timedReads(set: BatchFeatureSet): SourceRead[] {
  return readsOf(set).filter(({ source }) => source.timestamp !== undefined);
}

export function newOnlyReads(set: BatchFeatureSet): SourceRead[] {
  return timedReads(set).filter(({ policy }) => policy === 'new-only');
}

export function originOf(set: BatchFeatureSet): number | undefined {
  return optionalTime('backfillFrom', set.backfillFrom);
}

export function lateByOf({ lateBy }: SourceRead): number {
  return lateBy === undefined ? 0 : durationMs(lateBy);
}

export function readsByArrival({ source, policy }: SourceRead): boolean {
  return policy === 'new-only' && source.arrival !== undefined;
}

/**
 * The range of a source that a run reads: of arrivals if `readsByArrival`, and otherwise of event times.
 * No run reads a row that arrived at or after its own time.
 */
export function readSpan(read: SourceRead, { from, to }: Run): Span {
  const starts = {
    'new-only': from - lateByOf(read),
    'time-frame': to - durationMs(read.window),
    'full-read': DAWN,
  };
  return { from: Math.max(DAWN, starts[read.policy]), to };
}

/** The schedule's first `limit` times in (from, to]. */
export function ticksBetween(set: BatchFeatureSet, { from, to }: Span, limit: number): number[] {
  const crontab = crontabOf(set);
  const ticks: number[] = [];
  for (let at = from; crontab !== undefined && ticks.length < limit;) {
    at = nextFiring(crontab, at);
    if (at > to) break;
    ticks.push(at);
  }
  return ticks;
}

/** The schedule's last time at or before `at`. */
export function lastTick(set: BatchFeatureSet, at: number): number | undefined {
  const crontab = crontabOf(set);
  if (crontab === undefined) return undefined;
  let [early, late] = [at - LONGEST_GAP, at];
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (nextFiring(crontab, middle) <= at) early = middle;
    else late = middle;
  }
  return late;
}

export function runsAt(times: readonly number[], start: number): Run[] {
  return times.map((to, index) => ({ from: times[index - 1] ?? start, to }));
}
