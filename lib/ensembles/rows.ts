// Rows and results as they pass between users' code, models and JSON.
import { isRecord } from '../support/collections.js';
import { messageOf, MillraceError, show } from '../support/errors.js';
import { rowParser } from '../values/parse-row.js';
import type { CellRow, Json, Schema } from '../values/types.js';

/**
 * Gives the typed row, or what is wrong with it. A required column may be null but not absent: absence is far
 * more often a misspelling.
 */
export function rowInspector(
  schema: Schema,
  required: readonly string[],
): (raw: unknown) => CellRow | string {
  const parse = rowParser(schema);
  return (raw) => {
    const parsed = parse(raw);
    if ('problem' in parsed) return parsed.problem.message;
    const absent = required.find(
      (column) =>
        parsed.row[column] === null &&
        !Object.keys(raw as object).some((name) => name.toLowerCase() === column.toLowerCase()),
    );
    return absent === undefined
      ? parsed.row
      : `column "${absent}": it is missing. Each row needs ${required.join(', ')}.`;
  };
}

/** The same, but what is wrong is thrown. */
export function rowChecker(schema: Schema, required: readonly string[] = []): (raw: unknown) => CellRow {
  const inspect = rowInspector(schema, required);
  return (raw) => {
    const row = inspect(raw);
    if (typeof row === 'string') throw new MillraceError(row);
    return row;
  };
}

export function recordOf(raw: unknown): Readonly<Record<string, unknown>> {
  if (isRecord(raw) && !(raw instanceof Promise)) return raw;
  throw new MillraceError(`${show(raw)} is not a row. Give an object with a property per column.`);
}

/** In Millrace's JSON forms. What JSON would silently empty is converted or refused. */
export function jsonText(value: unknown): string {
  try {
    return JSON.stringify(value ?? null, jsonForm) ?? 'null';
  } catch (error) {
    throw new MillraceError(`a value cannot be written as JSON: ${messageOf(error).split('\n')[0]}`);
  }
}

function jsonForm(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  if (typeof value !== 'object') return value;
  if (value instanceof Promise) throw new Error('it holds a promise. Await it.');
  if (value instanceof Map) return Object.fromEntries(value) as unknown;
  return value instanceof Set || ArrayBuffer.isView(value) ? Array.from(value as Iterable<unknown>) : value;
}

export function toJson(value: unknown): Json {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
    ? (value as Json)
    : (JSON.parse(jsonText(value)) as Json);
}

const LONGEST_KEPT = 4096;

/** For logs and traces, where an image in every row would drown the rest. */
export function abridged(value: unknown): string {
  try {
    return JSON.stringify(value ?? null, (name, inner: unknown) =>
      typeof inner === 'string' && inner.length > LONGEST_KEPT
        ? `${inner.slice(0, 64).toWellFormed()}… (${inner.length} characters)`
        : jsonForm(name, inner),
    );
  } catch {
    return JSON.stringify(show(value));
  }
}
