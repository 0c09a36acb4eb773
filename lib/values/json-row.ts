import { jsonValue } from './convert-cell.js';
import { rowConverter, rowReader } from './table.js';
import type { CellRow, Json, Schema, Table } from './types.js';

export type JsonRow = Record<string, Json>;

/** The schema's columns of a row, in their JSON forms. */
export function jsonRowMaker(schema: Schema): (row: CellRow) => JsonRow {
  return rowConverter(schema, jsonValue);
}

/** Reads the rows of a table, by their index, in their JSON forms. */
export function jsonRowReader(schema: Schema, table: Table): (index: number) => JsonRow {
  return rowReader(schema, table, jsonValue);
}

/** Like JSON.stringify, for values that programs pass: bigints and non-finite numbers take their JSON forms. */
export function stringifyValues(value: unknown): string {
  return JSON.stringify(value ?? null, (_name, inner: unknown) =>
    typeof inner === 'bigint' || (typeof inner === 'number' && !Number.isFinite(inner))
      ? String(inner)
      : inner,
  );
}
