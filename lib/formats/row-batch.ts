import type { SourceFile } from '../ports/source-files.js';
import type { Json, Schema, Table } from '../values/types.js';

/** What a reader can give besides the schema's columns. */
export interface Extras {
  readonly keepRaw?: boolean;
  /** Some of `fileColumns`, wanted as they are written. */
  readonly carry?: Schema;
}

/** As much of a file as one task reads. Plain data, so it can be listed in a plan. */
export interface FilePiece {
  file: SourceFile;
  /** Rows [start, end) of a Parquet file; by default the whole file. */
  rows?: { start: number; end: number };
}

/** The rows [start, start + count) of a file. A position is a row's place among its data rows, from 0. */
export interface RowBatch {
  start: number;
  count: number;
  /** The good rows. */
  table: Table;
  positions: number[];
  /** The others. `raw` is the row's text, or for Parquet the JSON of the columns that were read. */
  rejected: { position: number; message: string; raw: string }[];
  /** With `keepRaw`: every row, good or bad, with all the file's columns; undefined if it cannot be parsed. */
  raw?: (Record<string, Json> | undefined)[];
  /** With `carry`: those columns of every row, good or bad. */
  carried?: Table;
}

/** Columns twice as long outlive the young heap, and cost a tenth more time and a third more memory. */
export const BATCH_ROWS = 125_000;
const BATCH_BYTES = 64 << 20;

/** Raw rows are objects, which take several times the memory of columns. */
export function batchLimits(keepRaw = false): { rows: number; bytes: number } {
  return keepRaw ? { rows: 50_000, bytes: BATCH_BYTES / 4 } : { rows: BATCH_ROWS, bytes: BATCH_BYTES };
}

export function rowPlace(fileName: string, position: number, line = position + 1): string {
  return `${fileName}, row ${position + 1}${line === position + 1 ? '' : ` (line ${line})`}`;
}

/** A table whose rows were all read already, as one batch. */
export function wholeBatch(table: Table): RowBatch {
  return { table, start: 0, count: table.length, positions: [...Array(table.length).keys()], rejected: [] };
}
