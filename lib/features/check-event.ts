import type { StreamSource } from '../definitions/sources.js';
import { MAX_AHEAD } from '../definitions/windows.js';
import { iso } from '../support/time.js';
import type { Cell } from '../values/types.js';

/** Why an event whose values are well typed is refused all the same; `now` is Infinity for history. */
export function eventProblem(source: StreamSource, time: Cell, id: Cell, now: number): string | undefined {
  if (time === null) {
    return `column "${source.timestamp}": the value is missing. Every event needs its time.`;
  }
  if ((time as number) > now + MAX_AHEAD) {
    return (
      `column "${source.timestamp}": ${iso(time as number)} is more than five minutes ` +
      `ahead of the clock (${iso(now)}). Check the producer's clock and time zone.`
    );
  }
  if (source.id !== undefined && id === null) {
    return `column "${source.id}": the value is missing. Every event of "${source.name}" needs its id.`;
  }
  return undefined;
}
