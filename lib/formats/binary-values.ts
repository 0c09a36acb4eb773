// How Parquet and Avro alike hold decimals, times and text.

import { iso } from '../support/time.js';

/** A file that claims more decimal places is damaged. */
export const MAX_SCALE = 1000;

export const TICKS_PER_MS = { MILLIS: 1n, MICROS: 1_000n, NANOS: 1_000_000n };

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function signedBigEndian(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`));
}

export function wholeMilliseconds(ticks: bigint, ticksPerMs: bigint): number {
  // Division rounds towards zero, which would move times before 1970 forwards.
  return Number((ticks < 0n ? ticks - ticksPerMs + 1n : ticks) / ticksPerMs);
}

/** Millrace has no type for a time of day, so it is text. */
export function timeOfDay(ticks: bigint, ticksPerMs: bigint): string {
  const ticksPerSecond = ticksPerMs * 1000n;
  const clock = iso(Number(ticks / ticksPerSecond) * 1000).slice(11, 19);
  const fraction = ticks % ticksPerSecond;
  return fraction === 0n ? clock : `${clock}.${String(ticksPerSecond + fraction).slice(1)}`;
}

export function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  try {
    return utf8.decode(bytes);
  } catch {
    return bytes;
  }
}
