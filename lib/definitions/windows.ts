import { DAY, floorTo, HOUR, MINUTE, SECOND } from '../support/time.js';

/** A whole number and a unit, such as '90s', '4h' or '30d'. */
export type Duration = `${number}${'ms' | 's' | 'm' | 'h' | 'd' | 'w'}`;

const UNITS: Readonly<Record<string, number>> = { ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const LONGEST = 100 * 366 * DAY;
const DEFAULT_HOPS = [DAY, 6 * HOUR, HOUR, 15 * MINUTE, 5 * MINUTE, MINUTE, 10 * SECOND, SECOND];

/** How far ahead of the clock an event may be stamped. */
export const MAX_AHEAD = 5 * MINUTE;

/** A reader's clock may trail a writer's by this much and still find every bucket it needs. */
export const CLOCK_SKEW = MINUTE;

/** Milliseconds, or NaN for anything but a positive duration of at most a century. */
export function durationMs(text: unknown): number {
  const match = typeof text === 'string' ? /^(\d+)(ms|s|m|h|d|w)$/.exec(text) : null;
  const ms = match ? Number(match[1]) * (UNITS[match[2] ?? ''] ?? NaN) : NaN;
  return ms > 0 && ms <= LONGEST ? ms : NaN;
}

export interface WindowOptions {
  /** How far back to look. Without it, every earlier event counts. */
  readonly window?: Duration;
  /** Makes the window slide in steps of this length, closed at each multiple since the epoch. */
  readonly every?: Duration;
  /** How finely a window without `every` sheds old events. By default about a twelfth of the window. */
  readonly hop?: Duration;
}

/** Both ends of a bounded window fall on multiples of `bucket`, except a fresh window's end. */
export type Window =
  | { readonly kind: 'sliding'; readonly length: number; readonly step: number; readonly bucket: number }
  | { readonly kind: 'fresh'; readonly length: number; readonly bucket: number }
  | { readonly kind: 'unbounded' };

export function windowOf({ window, every, hop }: WindowOptions): Window {
  if (window === undefined) return { kind: 'unbounded' };
  const length = durationMs(window);
  if (every !== undefined) {
    const step = durationMs(every);
    return { kind: 'sliding', length, step, bucket: greatestCommonDivisor(length, step) };
  }
  const bucket = hop === undefined ? DEFAULT_HOPS.find((size) => size <= length / 12) : durationMs(hop);
  return { kind: 'fresh', length, bucket: bucket ?? SECOND };
}

/** The half-open range of event times that a window covers when read at `at`. */
export function windowRange(window: Window, at: number): { from: number; to: number } {
  switch (window.kind) {
    case 'sliding': {
      const to = floorTo(at, window.step);
      return { from: to - window.length, to };
    }
    case 'fresh':
      return { from: floorTo(at - window.length, window.bucket), to: at };
    case 'unbounded':
      return { from: -Infinity, to: at };
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b > 0 ? greatestCommonDivisor(b, a % b) : a;
}
