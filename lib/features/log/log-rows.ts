import type { StreamSource } from '../../definitions/sources.js';
import { decodeTable, encodeTable } from '../../formats/stored-table.js';
import { rowsOf, tableOf } from '../../values/table.js';
import type { CellRow } from '../../values/types.js';
import { liveSchema, loggedSchema } from './positions.js';

export function encodeLogRows(source: StreamSource, events: readonly CellRow[]): Uint8Array {
  const schema = liveSchema(source);
  return encodeTable(schema, tableOf(schema, events));
}

export async function decodeLogRows(source: StreamSource, body: Uint8Array): Promise<CellRow[]> {
  return rowsOf(await decodeTable(body, loggedSchema(source)));
}
