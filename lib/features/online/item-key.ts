import { MAX_KEY_BYTES } from '../../ports/item-store.js';
import { shortHash } from '../../support/hash.js';
import type { Cell } from '../../values/types.js';

/** The key's values stand in a JSON array, so no two keys run together. */
export function itemKey(set: string, keys: readonly Cell[], kind: 'set' | 'join' = 'set'): string {
  const values = JSON.stringify(keys.map((cell) => (typeof cell === 'bigint' ? `${cell}` : cell)));
  const key = `${kind}#${set}#${values}`;
  return Buffer.byteLength(key) <= MAX_KEY_BYTES ? key : `${kind}#${set}#sha256:${shortHash(values, 64)}`;
}
