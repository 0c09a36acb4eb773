import type { Cell } from '../../values/types.js';
import { reusedBuffer } from './reused-buffer.js';

/** It lasts until the next one is made. */
export interface Dictionary<Entries> {
  readonly size: number;
  readonly entries: Entries;
  /** Each value's entry. */
  readonly indices: Int32Array;
}

const MAX_TEXTS = 32_768;
const MAX_NUMBERS = 65_536;
const SHORTEST_TRIAL = 64;

const [indexBuffer, slotBuffer, entryBuffer] = [reusedBuffer(), reusedBuffer(), reusedBuffer()];

/** A dictionary pays only if values repeat. */
function entryLimit(count: number, most: number): number {
  return Math.min(most, count >> 1);
}

/** If this many values at the start all differ, as row numbers and sequences do, the rest are taken to as well. */
function trialLength(count: number): number {
  return Math.max(SHORTEST_TRIAL, count >> 4);
}

/** Some columns, such as a shard's name or a part's number, have one value throughout. */
export function constantDictionary(values: readonly Cell[]): Dictionary<Cell[]> | undefined {
  const first = values.at(0);
  if (first === undefined) return undefined;
  for (let at = values.length - 1; at > 0; at--) if (values.at(at) !== first) return undefined;
  return {
    size: 1,
    entries: [first],
    indices: new Int32Array(indexBuffer(4 * values.length), 0, values.length).fill(0),
  };
}

export function textDictionary(values: readonly Cell[]): Dictionary<Cell[]> | undefined {
  const limit = entryLimit(values.length, MAX_TEXTS);
  const trial = trialLength(values.length);
  const known = new Map<Cell, number>();
  const indices = new Int32Array(indexBuffer(4 * values.length), 0, values.length);
  for (let at = 0; at < values.length; at++) {
    let index = known.get(values[at]!);
    if (index === undefined) {
      if (known.size === limit || (at === trial && known.size === trial)) return undefined;
      known.set(values[at]!, (index = known.size));
    }
    indices[at] = index;
  }
  return known.size > 0 ? { size: known.size, entries: [...known.keys()], indices } : undefined;
}

/** Takes and gives values of eight bytes each. It compares those bytes, in an open-addressed table. */
export function numberDictionary({
  buffer,
  byteOffset,
  length,
}: Uint8Array): Dictionary<Uint8Array> | undefined {
  const count = length >> 3;
  const limit = entryLimit(count, MAX_NUMBERS);
  const trial = trialLength(count);
  const shift = Math.clz32(limit | 1) - 1;
  const slotCount = 1 << (32 - shift);
  const slots = new Int32Array(slotBuffer(4 * slotCount), 0, slotCount).fill(-1);
  const entries = new Int32Array(entryBuffer(8 * limit), 0, 2 * limit);
  const halves = new Int32Array(buffer, byteOffset, 2 * count);
  const indices = new Int32Array(indexBuffer(4 * count), 0, count);
  let size = 0;
  for (let at = 0; at < count; at++) {
    const low = halves[2 * at]!;
    const high = halves[2 * at + 1]!;
    const mixed = Math.imul(low, 0x85ebca6b) ^ high;
    let slot = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> shift;
    let index = slots[slot]!;
    while (index >= 0 && (entries[2 * index] !== low || entries[2 * index + 1] !== high)) {
      slot = (slot + 1) & (slotCount - 1);
      index = slots[slot]!;
    }
    if (index < 0) {
      if (size === limit || (at === trial && size === trial)) return undefined;
      slots[slot] = index = size++;
      entries[2 * index] = low;
      entries[2 * index + 1] = high;
    }
    indices[at] = index;
  }
  return size > 0 ? { size, entries: new Uint8Array(entries.buffer, 0, 8 * size), indices } : undefined;
}
