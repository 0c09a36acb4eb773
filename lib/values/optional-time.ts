import { messageOf, MillraceError } from '../support/errors.js';
import { parseTimestamp } from './parse-time.js';

/** A time that a user may leave out. `what` names it in the error. */
export function optionalTime(what: string, value: unknown): number | undefined {
  try {
    return value === undefined || value === null ? undefined : parseTimestamp(value);
  } catch (error) {
    throw new MillraceError(`${what}: ${messageOf(error)}`);
  }
}
