import { reusedBuffer } from './reused-buffer.js';

/** How many bytes are compared at a time. */
const STRIDE = 8;
/** What a two-byte Snappy copy holds, and the most that a three-byte one does. */
const SHORT_COPY = { least: 4, most: 11 };
const LONG_COPY = 64;
/** What one literal can hold with its length in its tag. */
const SHORT_LITERAL = 60;
const LONG_LITERAL_TAG = 63 << 2;

const output = reusedBuffer();

/** A copy's distance then fits in a byte. */
export const MAX_VALUE_WIDTH = 255;

/**
 * Snappy for a page whose values, from `start` on, are `width` bytes each. What repeats in numbers and ids is mostly
 * a part of the value before, so it looks only there, which takes a fraction of the time of a search. The result
 * lasts until the next call.
 */
export function snappyValues(input: Uint8Array, start: number, width: number): Uint8Array {
  const { length } = input;
  const view = new DataView(input.buffer, input.byteOffset, length);
  const out = new Uint8Array(output(length + (length >> 4) + 16));
  let next = 0;
  let rest = length;
  for (; rest >= 128; rest >>>= 7) out[next++] = rest | 128;
  out[next++] = rest;

  // The open literal ends with the last byte that differs from the one a value before.
  let from = 0;
  let to = Math.min(start + width, length);
  let at = to;
  for (; at + STRIDE <= length; at += STRIDE) {
    const low = view.getInt32(at, true) ^ view.getInt32(at - width, true);
    const high = view.getInt32(at + 4, true) ^ view.getInt32(at + 4 - width, true);
    if ((low | high) === 0) continue;
    const differing = at + (low === 0 ? 4 + lowZeroBytes(high) : lowZeroBytes(low));
    if (differing - to >= SHORT_COPY.least) {
      next = writeCopy(out, writeLiteral(out, next, input, from, to), differing - to, width);
      from = differing;
    }
    to = at + (high === 0 ? 4 - (Math.clz32(low) >> 3) : STRIDE - (Math.clz32(high) >> 3));
  }
  next = writeCopy(out, writeLiteral(out, next, input, from, to), at - to, width);
  return out.subarray(0, writeLiteral(out, next, input, at, length));
}

function lowZeroBytes(word: number): number {
  return (31 - Math.clz32(word & -word)) >> 3;
}

/** These two write at `next`, and give the place after what they wrote. */
function writeLiteral(out: Uint8Array, next: number, input: Uint8Array, from: number, to: number): number {
  const length = to - from;
  if (length > SHORT_LITERAL) {
    out[next++] = LONG_LITERAL_TAG;
    for (let bit = 0; bit < 32; bit += 8) out[next++] = (length - 1) >>> bit;
    out.set(input.subarray(from, to), next);
    return next + length;
  }
  if (length > 0) out[next++] = (length - 1) << 2;
  for (let at = from; at < to; at++) out[next++] = input[at]!;
  return next;
}

function writeCopy(out: Uint8Array, next: number, length: number, distance: number): number {
  if (length >= SHORT_COPY.least && length <= SHORT_COPY.most) {
    out[next++] = ((length - SHORT_COPY.least) << 2) | 1;
    out[next++] = distance;
    return next;
  }
  for (let left = length; left > 0; left -= LONG_COPY) {
    out[next++] = ((Math.min(left, LONG_COPY) - 1) << 2) | 2;
    out[next++] = distance;
    out[next++] = 0;
  }
  return next;
}
