import type { Schema, Table } from '../values/types.js';
import { FileEncoder, type SharedChunks } from './parquet/file-encoder.js';
import { typedLayouts } from './parquet/layouts.js';

/** Parquet as users and their tools expect it: real timestamps, dates, decimals and lists. */
export function encodeTypedParquet(schema: Schema, table: Table, shared?: SharedChunks): Uint8Array {
  return new FileEncoder(typedLayouts(schema)).add(table, shared).finish();
}

/** Puts files that `encodeTypedParquet` made of the same rows side by side. */
export function joinTypedParquet(schema: Schema, ...files: readonly Uint8Array[]): Uint8Array {
  return new FileEncoder(typedLayouts(schema)).copy(...files).finish();
}
