import pMap from 'p-map';
import { decodeTable } from './stored-table.js';
import { getObject } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { Schema, Table } from '../values/types.js';

/** Enough to hide S3's latency where the files are small. */
const CONCURRENT_READS = 16;

export function readTables(objects: ObjectStore, keys: readonly string[], schema: Schema): Promise<Table[]> {
  return pMap(keys, async (key) => decodeTable(await getObject(objects, key), schema), {
    concurrency: CONCURRENT_READS,
  });
}
