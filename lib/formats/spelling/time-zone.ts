import { DAY } from '../../support/time.js';

const CACHED_DAYS = 50_000;

/**
 * Turns a zone's wall-clock time, given as if it were UTC, into the instant. As in Java and Temporal, a time
 * that happens twice is the earlier one, and a time that the clocks skip moves forward.
 */
export function zoneClock(timeZone: string): (wall: number) => number {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (time: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(time)) ?? [];
    return ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  };
  const days = new Map<number, number>();
  const offsetOn = (day: number): number => {
    if (days.size > CACHED_DAYS) days.clear();
    if (!days.has(day)) days.set(day, offsetAt(day * DAY));
    return days.get(day)!;
  };
  return (wall) => {
    const day = Math.floor(wall / DAY);
    const [before, after] = [offsetOn(day - 1), offsetOn(day + 2)];
    if (before === after || offsetAt(wall - before) === before) return wall - before;
    return wall - (offsetAt(wall - after) === after ? after : before);
  };
}
