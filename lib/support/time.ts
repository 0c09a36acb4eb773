// Times and durations are milliseconds, and times count from the epoch in UTC.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Rounds towards the past, before 1970 too. The division never rounds a safe integer up to the next multiple. */
export function floorTo(time: number, size: number): number {
  return Math.floor(time / size) * size;
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}
