import type { RowFunction } from '../definitions/rows.js';
import type { DerivedData } from '../definitions/services.js';
import type { StreamSource } from '../definitions/sources.js';
import { isRecord } from '../support/collections.js';
import { messageOf, MillraceError, show } from '../support/errors.js';
import { iso } from '../support/time.js';
import { userValue } from '../values/convert-cell.js';
import { cellParser } from '../values/parse-cell.js';
import { rowParser } from '../values/parse-row.js';
import { rowConverter } from '../values/table.js';
import type { Cell, CellRow, Schema } from '../values/types.js';

export type UserRow = Record<string, unknown>;

/** A user's function failed on one row. The other rows go on. */
export class RowError extends MillraceError {}

/** The message of a failure that concerns one row. Any other failure is thrown on. */
export function rowMessage(error: unknown): string {
  if (error instanceof RowError) return error.message;
  throw error;
}

/** The same, for a logged event, which only its time can name. */
export function eventFailure({ name, timestamp }: StreamSource, event: CellRow, error: unknown): string {
  return `The "${name}" event at ${iso(event[timestamp] as number)}: ${rowMessage(error)}`;
}

/** Makes a fresh row for each call, so one function cannot change what another sees. */
export function userRowMaker(schema: Schema): (row: CellRow) => UserRow {
  return rowConverter(schema, userValue);
}

export function callUserCode(what: string, code: RowFunction, row: UserRow, time: number): unknown {
  let result: unknown;
  try {
    result = code(row, new Date(time));
  } catch (error) {
    throw new RowError(`${what} threw: ${messageOf(error)}`);
  }
  if (result instanceof Promise) {
    result.catch(() => undefined);
    throw new RowError(`${what} returned a promise. Make it synchronous.`);
  }
  return result;
}

/** Runs a transform of events. Gives undefined for one that it drops, and throws a RowError. */
export function checkedTransform(
  what: string,
  transform: RowFunction,
  { from, to }: { readonly from: Schema; readonly to: Schema },
): (event: CellRow, time: number) => CellRow | undefined {
  const [toUserRow, parse] = [userRowMaker(from), rowParser(to)];
  return (event, time) => {
    const result = callUserCode(what, transform, toUserRow(event), time);
    if (result === null) return undefined;
    if (!isRecord(result))
      throw new RowError(`${what} returned ${show(result)}. Return an event, or null to drop it.`);
    const parsed = parse(result);
    if ('problem' in parsed) throw new RowError(`${what} returned a bad ${parsed.problem.message}`);
    return parsed.row;
  };
}

export function derivation(what: string, field: DerivedData): (row: UserRow, time: number) => Cell {
  const parse = cellParser(field.type);
  return (row, time) => {
    const result = callUserCode(what, field.compute, row, time);
    try {
      return parse(result);
    } catch (error) {
      throw new RowError(`${what}: ${messageOf(error)}`);
    }
  };
}
