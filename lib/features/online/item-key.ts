import { MAX_KEY_BYTES } from '../../ports/item-store.js';
import { shortHash } from '../../support/hash.js';
import type { Cell } from '../../values/types.js';

/** The key's values stand in a JSON array, so no two keys run together. */
export function itemKey(set: string, keys: readonly Cell[], kind: 'set' | 'join' = 'set'): string {
  const values = JSON.stringify(keys.map(asJson));
  const key = `${kind}#${set}#${values}`;
  // A UTF-16 unit takes at most three bytes.
  const fits = 3 * key.length <= MAX_KEY_BYTES || Buffer.byteLength(key) <= MAX_KEY_BYTES;
  return fits ? key : `${kind}#${set}#sha256:${shortHash(values, 64)}`;
}

function asJson(cell: Cell): Cell {
  return typeof cell === 'bigint' ? `${cell}` : cell;
}
