import type { RowGroup } from 'hyparquet';
import { type Cell, elementType } from '../../values/types.js';
import { ValueError } from '../../values/value-error.js';
import { columnCursor } from './column-cursor.js';
import type { ParquetColumn } from './columns.js';
import { valueReading } from './decode-values.js';
import type { ParquetFile } from './parquet-file.js';
import type { ValueDecoder } from './read-pages.js';

/** Gives rows [start, start + count) of the groups. It reads nothing until asked, and never goes back. */
export type RowCursor<Values> = (start: number, count: number) => Promise<Values>;

const ROWS_PER_SKIP = 50_000;

/** The last rows may be asked for again. */
export function valueCursor(
  file: ParquetFile,
  column: ParquetColumn,
  groups: readonly RowGroup[],
  decode?: ValueDecoder,
): RowCursor<readonly unknown[]> {
  const next = columnCursor(file, column, groups, decode);
  let position = 0;
  let last: { start: number; values: Promise<readonly unknown[]> } | undefined;
  const take: RowCursor<readonly unknown[]> = async (start, count) => {
    while (position < start) position += (await next(Math.min(ROWS_PER_SKIP, start - position))).length;
    position += count;
    return next(count);
  };
  return (start, count) => {
    if (last?.start !== start) last = { start, values: take(start, count) };
    return last.values;
  };
}

/**
 * Parses a column as its pages are decoded, so a dictionary's entries are parsed once, however many rows use
 * them. That cannot tell which row a bad value is in, so from the first one on it gives undefined, as it does
 * for a column that is not scalar.
 */
export function cellCursor(
  file: ParquetFile,
  column: ParquetColumn,
  groups: readonly RowGroup[],
  parse: (value: unknown) => Cell,
): RowCursor<readonly Cell[] | undefined> {
  if (column.node.children.length > 0 || elementType(column.type)) return () => Promise.resolve(undefined);
  const { decode } = valueReading(column.node.element);
  let isClean = true;
  const take = valueCursor(file, column, groups, (physical) => {
    const values = decode(physical);
    try {
      return values.map(parse);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      isClean = false;
      return values;
    }
  });
  return async (start, count) => {
    const cells = isClean && (await take(start, count));
    return isClean ? (cells as Cell[]) : undefined;
  };
}
