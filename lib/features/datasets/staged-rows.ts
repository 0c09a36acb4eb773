import type { SharedChunks } from '../../formats/parquet/file-encoder.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { MAX_PARTS } from '../../ports/sql-engine.js';
import { columnOf } from '../../values/table.js';
import type { Schema, Table } from '../../values/types.js';

/**
 * Rows waiting for their features have, beside their own columns, an ascending `rowNumber` and
 * the time to look features up at. A row whose time is null is not looked up.
 */
export const ROW_COLUMNS: Schema = { _mr_row: 'double', _mr_time: 'timestamp' };

/** A chunk's features come back in the query results' part of the same number, so no query has to sort. */
export interface StagedChunk {
  readonly key: string;
  readonly part: number;
  /** Sorts chunks in input order. */
  readonly label: string;
  readonly rows: number;
}

export function stagedSchema(own: Schema): Schema {
  return { ...own, ...ROW_COLUMNS, _mr_part: 'int' };
}

/** Writes the successive chunks of one piece of input. A retry writes the same keys again. */
export function chunkWriter(
  objects: ObjectStore,
  prefix: string,
  piece: number,
  own: Schema,
): { write(table: Table, shared?: SharedChunks): Promise<void>; readonly chunks: StagedChunk[] } {
  const chunks: StagedChunk[] = [];
  return {
    chunks,
    async write(table, shared) {
      const rows = columnOf(table, '_mr_row').length;
      if (rows === 0) return;
      const label = [piece, chunks.length].map((number) => String(number).padStart(7, '0')).join('-');
      const chunk = {
        key: `${prefix}${label}.parquet`,
        part: (piece + chunks.length) % MAX_PARTS,
        label,
        rows,
      };
      const columns = new Map(table.columns).set('_mr_part', new Array<number>(rows).fill(chunk.part));
      await objects.put(chunk.key, encodeTable(stagedSchema(own), { length: rows, columns }, shared));
      chunks.push(chunk);
    },
  };
}
