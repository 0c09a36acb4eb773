import type { DecodedArray, SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { DAY } from '../../support/time.js';
import { decimalCell } from '../../values/decimal.js';
import { isColumnType, type ScalarType } from '../../values/types.js';
import {
  signedBigEndian,
  textOrBytes,
  TICKS_PER_MS,
  timeOfDay,
  wholeMilliseconds,
} from '../binary-values.js';
import type { ValueDecoder } from './read-pages.js';

export interface ValueReading {
  /** The type that holds these values without loss, times finer than a millisecond aside. */
  readonly type: ScalarType;
  /** Gives what `cellParser(type)` takes: times as epoch milliseconds, and bytes if they are not UTF-8. */
  readonly decode: ValueDecoder;
}

const JULIAN_DAY_OF_EPOCH = 2_440_588;

export function valueReading(element: SchemaElement): ValueReading {
  const { type, logical_type: logical, converted_type: converted } = element;
  if (logical?.type === 'DECIMAL') return decimalReading(logical.precision, logical.scale);
  if (converted === 'DECIMAL') return decimalReading(element.precision ?? 0, element.scale ?? 0);
  if (logical?.type === 'DATE' || converted === 'DATE') return each('date', (days: number) => days * DAY);
  if (logical?.type === 'TIMESTAMP') return timestampReading(TICKS_PER_MS[logical.unit]);
  if (converted === 'TIMESTAMP_MILLIS') return timestampReading(TICKS_PER_MS.MILLIS);
  if (converted === 'TIMESTAMP_MICROS') return timestampReading(TICKS_PER_MS.MICROS);
  if (logical?.type === 'TIME') return timeOfDayReading(TICKS_PER_MS[logical.unit]);
  if (converted === 'TIME_MILLIS') return timeOfDayReading(TICKS_PER_MS.MILLIS);
  if (converted === 'TIME_MICROS') return timeOfDayReading(TICKS_PER_MS.MICROS);
  if (logical?.type === 'UUID')
    return each('string', (bytes: Uint8Array) => DEFAULT_PARSERS.uuidFromBytes(bytes));
  if (logical?.type === 'FLOAT16') return each('float', parseFloat16);

  const unsigned = converted?.startsWith('UINT') || (logical?.type === 'INTEGER' && !logical.isSigned);
  switch (type) {
    case 'BOOLEAN':
      return { type: 'boolean', decode: unchanged };
    case 'INT32':
      return unsigned ? each('bigint', (bits: number) => bits >>> 0) : { type: 'int', decode: unchanged };
    case 'INT64':
      if (unsigned) return each('decimal(20,0)', (bits: bigint) => String(BigInt.asUintN(64, bits)));
      return { type: 'bigint', decode: unchanged };
    case 'INT96':
      return each('timestamp', int96Milliseconds);
    case 'FLOAT':
      return { type: 'float', decode: unchanged };
    case 'DOUBLE':
      return { type: 'double', decode: doubles };
    default:
      return each('string', textOrBytes);
  }
}

/** INT64 values as numbers, without making a bigint of each. Those beyond 2^53 are rounded. */
export function int64Numbers(physical: DecodedArray): number[] {
  if (!(physical instanceof BigInt64Array)) return Array.from(physical as ArrayLike<bigint>, Number);
  const halves = new Int32Array(physical.buffer, physical.byteOffset, physical.length * 2);
  const numbers = new Array<number>(physical.length);
  for (let at = 0; at < numbers.length; at++) {
    const [low, high] = [halves[2 * at]!, halves[2 * at + 1]!];
    numbers[at] = high === low >> 31 ? low : high * 2 ** 32 + (low >>> 0);
  }
  return numbers;
}

/** Apart from `unchanged`, so that V8 never meets other values here, and keeps these unboxed. */
function doubles(physical: DecodedArray): number[] {
  const numbers = new Array<number>(physical.length);
  for (let at = 0; at < numbers.length; at++) numbers[at] = (physical[at] as number) + 0; // -0 + 0 is 0.
  return numbers;
}

function unchanged(physical: DecodedArray): unknown[] {
  const values = new Array<unknown>(physical.length);
  for (let at = 0; at < values.length; at++) values[at] = physical[at];
  return values;
}

function each<Physical>(type: ScalarType, convert: (value: Physical) => unknown): ValueReading {
  const decode: ValueDecoder = (physical) => {
    const values = new Array<unknown>(physical.length);
    for (let at = 0; at < values.length; at++) values[at] = convert(physical[at] as Physical);
    return values;
  };
  return { type, decode };
}

function decimalReading(precision: number, scale: number): ValueReading {
  const type = `decimal(${precision},${scale})` as const;
  return each(isColumnType(type) ? type : 'string', (unscaled: number | bigint | Uint8Array) =>
    decimalCell(unscaled instanceof Uint8Array ? signedBigEndian(unscaled) : unscaled, scale),
  );
}

function timestampReading(ticksPerMs: bigint): ValueReading {
  if (ticksPerMs === 1n) return { type: 'timestamp', decode: int64Numbers };
  const divisor = Number(ticksPerMs);
  const decode: ValueDecoder = (physical) =>
    int64Numbers(physical).map((ticks, at) =>
      Number.isSafeInteger(ticks)
        ? Math.floor(ticks / divisor)
        : wholeMilliseconds(physical[at] as bigint, ticksPerMs),
    );
  return { type: 'timestamp', decode };
}

function timeOfDayReading(ticksPerMs: bigint): ValueReading {
  return each('string', (ticks: number | bigint) => timeOfDay(BigInt(ticks), ticksPerMs));
}

/** A Julian day above 64 bits of nanoseconds, as Hive, Spark and Athena write times. */
function int96Milliseconds(value: bigint): number {
  const nanoseconds = BigInt.asUintN(64, value);
  return (Number(value >> 64n) - JULIAN_DAY_OF_EPOCH) * DAY + Number(nanoseconds / TICKS_PER_MS.NANOS);
}
