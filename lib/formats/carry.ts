import { ownValue } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { cellParser } from '../values/parse-cell.js';
import { columnProblem } from '../values/parse-row.js';
import type { Cell, ColumnType, Json, Schema } from '../values/types.js';
import { ValueError } from '../values/value-error.js';
import { type RowBatch, rowPlace } from './row-batch.js';

/** Parses raw values. A string column also takes the mixed and nested values of a JSON file, as their JSON text. */
export function rawParser(type: ColumnType): (value: Json) => Cell {
  const parse = cellParser(type);
  if (type !== 'string') return parse;
  return (value) => parse(value === null || typeof value === 'string' ? value : JSON.stringify(value));
}

/** The cells of raw values that begin at the position `start` of their file. */
export function carryColumn(
  fileName: string,
  start: number,
  name: string,
  type: ColumnType,
  values: readonly Json[],
): Cell[] {
  const parse = rawParser(type);
  return values.map((value, row) => {
    try {
      return parse(value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new MillraceError(
        `Cannot copy ${rowPlace(fileName, start + row)}: ${columnProblem(name, error).message}`,
      );
    }
  });
}

/** For the formats that are read by row: carries columns out of each batch's raw rows. */
export async function* carryRaw(
  fileName: string,
  carry: Schema | undefined,
  batches: AsyncIterable<RowBatch>,
): AsyncIterable<RowBatch> {
  for await (const batch of batches) {
    const columns = Object.entries(carry ?? {}).map(([name, type]) => {
      const values = (batch.raw ?? []).map((row) => (row && ownValue(row, name)) ?? null);
      return [name, carryColumn(fileName, batch.start, name, type, values)] as const;
    });
    yield carry ? { ...batch, carried: { length: batch.count, columns: new Map(columns) } } : batch;
  }
}
