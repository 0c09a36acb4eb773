import { unpack } from '../../formats/message-pack/reader.js';
import { pack } from '../../formats/message-pack/writer.js';
import type { Item } from '../../ports/item-store.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Cell } from '../../values/types.js';
import { itemKey } from '../online/item-key.js';
import type { Contents } from './set-state.js';

const FORMAT = 1;

export type OnlineVersion = [time: number, known: number, ...features: Cell[]];

/** A key's current row and any that are not known yet, the winner last. */
export interface OnlineItem {
  /** The set's serial when this was computed. A lower one never replaces it. */
  readonly serial: number;
  readonly versions: readonly OnlineVersion[];
}

/** Apart from the items of a stream set that once had the name. */
export function batchItemKey(set: string, keys: readonly Cell[]): string {
  return itemKey(`${set}#batch`, keys);
}

export function encodeItem({ serial, versions }: OnlineItem): Uint8Array {
  return pack([FORMAT, serial, versions]);
}

export function decodeItem(item: Item | undefined): OnlineItem {
  if (!item) return { serial: 0, versions: [] };
  const [format, serial, versions] = unpack<[number, number, OnlineVersion[]]>(item.body);
  checkFormat('An online row', format, FORMAT);
  return { serial, versions };
}

/** The row that a point-in-time join would give at `at`, before any TTL. */
export function versionAt(
  { serial, versions }: OnlineItem,
  { since, snapshots, served }: Contents,
  at: number,
): OnlineVersion | undefined {
  const version = serial < since ? undefined : versions.findLast(([, known]) => known <= at);
  // A key that the latest snapshot lacks is not written again: its row is simply too old.
  return version && snapshots && served !== null && version[0] < served && served <= at ? undefined : version;
}
