import type { ByteWriter } from 'hyparquet-writer';
import { reusedBuffer } from './reused-buffer.js';

/*
 * Parquet's encoding of levels and dictionary indices: runs of one repeated value, between runs of values
 * packed in eights. Every value of every file passes through here, and these loops over typed arrays are
 * several times as fast as hyparquet's.
 */

/** With more bits than this, a value and the bits before it in its first byte overflow 32. */
export const MAX_HYBRID_WIDTH = 24;

const readBuffer = reusedBuffer();

export function writeHybrid(out: ByteWriter, values: Int32Array, width: number): void {
  let packedFrom = 0;
  for (let at = 0; at < values.length;) {
    const value = values[at]!;
    let end = at + 1;
    while (end < values.length && values[end] === value) end++;
    if (end - at < 8) {
      at += 8;
      continue;
    }
    writePacked(out, values, packedFrom, at, width);
    writeRun(out, value, end - at, width);
    packedFrom = at = end;
  }
  writePacked(out, values, packedFrom, values.length, width);
}

export function writeRun(out: ByteWriter, value: number, count: number, width: number): void {
  out.appendVarInt(count * 2);
  for (let bit = 0; bit < width; bit += 8) out.appendUint8((value >>> bit) & 0xff);
}

function writePacked(out: ByteWriter, values: Int32Array, from: number, to: number, width: number): void {
  if (from === to) return;
  const eights = (to - from + 7) >> 3;
  out.appendVarInt(eights * 2 + 1);
  const size = eights * width;
  out.ensure(size + 4);
  new Uint8Array(out.buffer, out.index + size - width, width).fill(0);
  packBits(out.view, out.index, values.subarray(from, to), width);
  out.index += size;
  out.offset += size;
}

/** Each write is of four bytes, whatever is held, and the next starts after those that were complete. */
function packBits(view: DataView, start: number, values: Int32Array, width: number): void {
  for (let at = 0, next = start, held = 0, bits = 0; at < values.length; at++) {
    held |= values[at]! << bits;
    view.setInt32(next, held, true);
    bits += width;
    next += bits >> 3;
    held >>>= bits & ~7;
    bits &= 7;
  }
}

/** The result lasts until the next call. */
export function readHybrid(bytes: Uint8Array, width: number, count: number): Int32Array {
  const values = new Int32Array(readBuffer(4 * count), 0, count);
  if (width === 0) return values.fill(0);
  const mask = (1 << width) - 1;
  let next = 0;
  for (let at = 0; at < count;) {
    let header = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      more = bytes[next]! >= 128;
      header += (bytes[next++]! & 127) * scale;
    }
    const isPacked = header % 2 === 1;
    const end = Math.min(count, at + (isPacked ? (header - 1) * 4 : header / 2)) | 0;
    let held = 0;
    let bits = 0;
    if (isPacked) {
      for (; at < end; at++) {
        for (; bits < width; bits += 8) held |= bytes[next++]! << bits;
        values[at] = held & mask;
        held >>>= width;
        bits -= width;
      }
    } else {
      for (; bits < width; bits += 8) held |= bytes[next++]! << bits;
      values.fill(held, at, end);
      at = end;
    }
    if (next > bytes.length) throw new Error('a page ends before its last value');
  }
  return values;
}
