import { DAY } from '../support/time.js';
import { refuse } from './value-error.js';

const FIRST_TIME = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_TIME = Date.parse('9999-12-31T23:59:59.999Z');
/** From 1 March of the year 0. */
const DAYS_BEFORE_EPOCH = 719_468;
const ZERO = '0'.charCodeAt(0);
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

const EPOCH_DIGITS = /^-?\d+$/;
const USUAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:[0-5]\d:[0-5]\d(?:\.\d{3})?Z$/;
const ISO_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

const SPELLING = {
  timestamp: 'Write ISO 8601 such as 2001-06-30T14:05:00Z, or milliseconds since 1970.',
  date: 'Write it as YYYY-MM-DD, such as 2001-06-30.',
};

type TimeType = keyof typeof SPELLING;

export function parseTimestamp(raw: unknown): number {
  return parseTime(raw, 'timestamp');
}

export function parseDate(raw: unknown): number {
  const time = parseTime(raw, 'date');
  if (time % DAY === 0) return time;
  return refuse(
    raw,
    'date',
    `It is not a UTC midnight. ${SPELLING.date} Or declare the column as timestamp.`,
  );
}

function parseTime(raw: unknown, type: TimeType): number {
  const time = Math.floor(millisecondsOf(raw, type)) + 0;
  if (time >= FIRST_TIME && time <= LAST_TIME) return time;
  const reason = Number.isNaN(time) ? '' : 'It is outside the years 0001 to 9999. ';
  return refuse(raw instanceof Date && !reason ? 'Invalid Date' : raw, type, reason + SPELLING[type]);
}

function millisecondsOf(raw: unknown, type: TimeType): number {
  if (typeof raw === 'number') return raw;
  if (typeof raw === 'string') return fromUsualText(raw) ?? fromText(raw, type);
  if (typeof raw === 'bigint') return Number(raw);
  return raw instanceof Date ? raw.getTime() : NaN;
}

/** What `toISOString` writes, with or without milliseconds, in a tenth of the time. Undefined if in any doubt. */
function fromUsualText(text: string): number | undefined {
  if (!USUAL_TIME.test(text)) return undefined;
  const year = 100 * pairAt(text, 0) + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const hour = pairAt(text, 11);
  if (day < 1 || day > daysIn(year, month) || hour > 23) return undefined;
  const seconds = (hour * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17);
  const milliseconds = text.length > 20 ? 10 * pairAt(text, 20) + text.charCodeAt(22) - ZERO : 0;
  return daysSinceEpoch(year, month, day) * DAY + seconds * 1000 + milliseconds;
}

function pairAt(text: string, at: number): number {
  return 10 * (text.charCodeAt(at) - ZERO) + text.charCodeAt(at + 1) - ZERO;
}

/** Counts from March, so that a leap day ends its year. Date.UTC would read the years 0 to 99 as 19xx. */
function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const sinceMarch = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return 365 * years + leapDays + sinceMarch - DAYS_BEFORE_EPOCH;
}

/** Date.parse would take the machine's zone, roll February 30 into March and guess at other spellings. */
function fromText(raw: string, type: TimeType): number {
  const text = raw.trim();
  const parts = ISO_TIME.exec(text);
  if (!parts) return EPOCH_DIGITS.test(text) ? Number(text) : NaN;

  const field = (group: number): number => Number(parts[group] ?? 0);
  const [year, month, day] = [field(1), field(2), field(3)];
  const [hour, minute, second] = [field(4), field(5), field(6)];
  const [zoneHours, zoneMinutes] = [field(9), field(10)];
  if (day < 1 || day > daysIn(year, month)) refuse(raw, type, 'There is no such day: write year-month-day.');
  if (hour > 23 || minute > 59 || second > 59 || zoneHours > 23 || zoneMinutes > 59) {
    refuse(raw, type, 'There is no such time or zone: hours run to 23, minutes and seconds to 59.');
  }
  const millisecond = parts[7] ? Number(parts[7].slice(0, 3).padEnd(3, '0')) : 0;
  const minutesAhead = (zoneHours * 60 + zoneMinutes) * (parts[8] === '-' ? -1 : 1);
  const seconds = (hour * 60 + minute - minutesAhead) * 60 + second;
  return daysSinceEpoch(year, month, day) * DAY + seconds * 1000 + millisecond;
}

function daysIn(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && leap ? 29 : (DAYS_IN_MONTH[month - 1] ?? 0);
}
