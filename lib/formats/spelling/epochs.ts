import { DAY } from '../../support/time.js';
import { exactNumber } from '../../values/decimal.js';
import type { Epoch } from '../../values/file-options.js';
import type { Tally } from './column-spelling.js';

/**
 * What a number in a time column looks like. Read as seconds, `early` is 1973 to 1988 and `seconds` runs on to
 * 2286; as milliseconds both are in the first months of 1970. `digits` is 20240413 or 20240413140500.
 */
export type Magnitude = 'small' | 'early' | 'digits' | Exclude<Epoch, 'days'>;
export type NumberHabit = Epoch | 'digits';

const DIGITS = /^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))([0-2]\d[0-5]\d[0-5]\d)?$/;
const POWERS_OF_TEN = { seconds: 3, milliseconds: 0, microseconds: -3, nanoseconds: -6 };
/** Spreadsheets count days from the last but one of 1899. */
const EXCEL_DAYS_TO_1970 = 25_569;
/** Small numbers this much rarer than the rest may be placeholders such as -1. */
const STRAY_RATIO = 10;

export function magnitudeOf(value: number): Magnitude {
  const size = Math.abs(value);
  if (size >= 1e14) return size < 1e17 ? 'microseconds' : 'nanoseconds';
  if (size >= 1e10) return size >= 1.9e13 && DIGITS.test(String(value)) ? 'digits' : 'milliseconds';
  if (size >= 1e8) return size < 6e8 ? 'early' : 'seconds';
  if (size >= 1.9e7) return DIGITS.test(String(value)) ? 'digits' : 'small';
  return value > 20_000 && value < 80_000 && !Number.isInteger(value) ? 'excel' : 'small';
}

/** Undefined when the numbers can be read in two ways. */
export function habitOf(seen: Tally<Magnitude>): NumberHabit | undefined {
  const commonest = seen.commonest();
  const [small, early, seconds] = [seen.count('small'), seen.count('early'), seen.count('seconds')];
  if (commonest === 'milliseconds' || commonest === 'microseconds' || commonest === 'nanoseconds')
    return commonest;
  if (seen.count('excel') > 0) return undefined;
  if (small === 0 && commonest !== 'digits') return seconds > 0 ? 'seconds' : undefined;
  if (commonest === 'digits' && small * STRAY_RATIO < seen.count('digits')) return 'digits';
  // Times that run up from zero are milliseconds.
  return early === 0 && seconds > small ? undefined : 'milliseconds';
}

/** Epoch milliseconds, by exact arithmetic where a double would round. */
export function millisecondsOf(text: string, habit: Epoch): number {
  if (habit === 'days') return Math.round(Number(text) * DAY);
  if (habit === 'excel') return Math.round((Number(text) - EXCEL_DAYS_TO_1970) * DAY);
  const number = exactNumber(text);
  if (!number) return NaN;
  const places = number.exponent + POWERS_OF_TEN[habit];
  const whole = Number(places >= 0 ? `0${number.digits}e${places}` : `0${number.digits.slice(0, places)}`);
  return number.negative ? -whole - Number(places < 0) : whole;
}

/** 20240413140500 as 20240413T140500. */
export function digitsAsTime(text: string): string | undefined {
  const [, date, clock = '000000'] = DIGITS.exec(text) ?? [];
  return date && `${date}T${clock}`;
}
