import { ownValue } from '../support/collections.js';
import { MillraceError, show } from '../support/errors.js';
import { DAY as DAY_MS, floorTo } from '../support/time.js';

interface Field {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  /** Names for the values from `min` up. */
  readonly names?: readonly string[];
}

const MINUTE: Field = { name: 'minute', min: 0, max: 59 };
const HOUR: Field = { name: 'hour', min: 0, max: 23 };
const DAY: Field = { name: 'day of the month', min: 1, max: 31 };
const MONTH: Field = {
  name: 'month',
  min: 1,
  max: 12,
  names: 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' '),
};
const WEEKDAY: Field = {
  name: 'day of the week',
  min: 0,
  max: 6,
  names: 'SUN MON TUE WED THU FRI SAT'.split(' '),
};
const LAST_DATE_MS = 8.64e15;
const LATE_SUNDAY = 7;
const LONGEST_MONTHS = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

const SHORTHANDS: Readonly<Record<string, string>> = {
  '@hourly': '0 * * * *',
  '@daily': '0 0 * * *',
  '@midnight': '0 0 * * *',
  '@weekly': '0 0 * * 0',
  '@monthly': '0 0 1 * *',
  '@yearly': '0 0 1 1 *',
  '@annually': '0 0 1 1 *',
};

/** Why the text is no schedule that AWS and the laptop would read alike, and what to write instead. */
export function crontabProblem(text: string): string | undefined {
  try {
    parse(text);
    return undefined;
  } catch (error) {
    if (error instanceof MillraceError) return error.message;
    throw error;
  }
}

/** EventBridge's expression for the same instants in UTC. */
export function toEventBridgeCron(text: string): string {
  const { minutes, hours, days, months, weekdays } = parse(text);
  const [month, weekday] = [render(months, MONTH), render(weekdays, WEEKDAY)];
  const date = weekday === '*' ? `${render(days, DAY)} ${month} ?` : `? ${month} ${weekday}`;
  return `cron(${render(minutes, MINUTE)} ${render(hours, HOUR)} ${date} *)`;
}

/**
 * The first instant later than `after` at which the schedule fires. croner's `nextRun` is no substitute:
 * given days such as 1,31 it runs past the end of February and skips the first days of March.
 */
export function nextFiring(text: string, after: number): number {
  const { minutes, hours, days, months, weekdays } = parse(text);
  const timesOfDay = hours.flatMap((hour) => minutes.map((minute) => (hour * 60 + minute) * 60_000));
  for (let midnight = floorTo(after, DAY_MS); Math.abs(midnight) <= LAST_DATE_MS; midnight += DAY_MS) {
    const date = new Date(midnight);
    if (!months.includes(date.getUTCMonth() + 1)) continue;
    if (!days.includes(date.getUTCDate()) || !weekdays.includes(date.getUTCDay())) continue;
    const time = timesOfDay.find((offset) => midnight + offset > after);
    if (time !== undefined) return midnight + time;
  }
  throw new RangeError(`${after} is not a time.`);
}

/** Each field's values, ascending. */
function parse(text: string): Record<'minutes' | 'hours' | 'days' | 'months' | 'weekdays', number[]> {
  const refuse = (reason: string): never => {
    throw new MillraceError(`${show(text)} ${reason}`);
  };
  const parts = (ownValue(SHORTHANDS, text.trim().toLowerCase()) ?? text).trim().split(/\s+/);
  if (parts[0]?.startsWith('@'))
    refuse(`is no known shorthand; use ${Object.keys(SHORTHANDS).join(', ')} or five fields`);
  if (parts.length !== 5)
    refuse(
      'must have five fields (minute, hour, day of the month, month, day of the week), such as "0 3 * * 1"',
    );

  const valuesOf = (field: Field, position: number): number[] => {
    const values = parts[position]!.split(',').flatMap((term) =>
      expandTerm(term, field, (fix) => refuse(`has ${show(term)} as its ${field.name}; ${fix}`)),
    );
    return [...new Set(values)].sort((a, b) => a - b);
  };
  const [minutes, hours] = [valuesOf(MINUTE, 0), valuesOf(HOUR, 1)];
  const [days, months, weekdays] = [valuesOf(DAY, 2), valuesOf(MONTH, 3), valuesOf(WEEKDAY, 4)];

  // Crons disagree on whether two day fields mean "and" or "or", even where one is only */1.
  if (parts[2] !== '*' && parts[4] !== '*') {
    refuse(
      'sets both the day of the month and the day of the week, which EventBridge cannot do; make one of them *',
    );
  }
  if (months.every((month) => LONGEST_MONTHS[month - 1]! < days[0]!)) {
    refuse(
      `never fires, because none of its months has ${days[0]} days; choose an earlier day or another month`,
    );
  }
  return { minutes, hours, days, months, weekdays };
}

/** The values of one element of a list: `*`, a value or a range, the first and last with an optional step. */
function expandTerm(term: string, field: Field, refuse: (fix: string) => never): number[] {
  const { min, max, names } = field;
  const highest = field === WEEKDAY ? LATE_SUNDAY : max;
  const allowed = `use ${min} to ${highest}${names ? `, ${names[0]} to ${names.at(-1)}` : ''} or *, with lists (a,b), ranges (a-b) and steps (*/n)`;
  const [, first, last, stepText] = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(term) ?? refuse(allowed);

  const valueOf = (word: string): number => {
    const value = /^\d+$/.test(word) ? Number(word) : min + (names?.indexOf(word.toUpperCase()) ?? -1);
    return value >= min && value <= highest ? value : refuse(allowed);
  };
  const from = first === undefined ? min : valueOf(first);
  let to = first === undefined ? max : valueOf(last ?? first);
  if (field === WEEKDAY && last?.toUpperCase() === 'SUN') to = LATE_SUNDAY;
  if (from > to) refuse(`a range cannot wrap around, so write ${from}-${highest},${min}-${to}`);

  const size = max - min + 1;
  const step = Number(stepText ?? 1);
  if (step < 1 || step > size) refuse(`a step must be from 1 to ${size}`);
  if (stepText !== undefined && first !== undefined && last === undefined) {
    refuse(`a step needs a range, so write ${from}-${highest}/${step}`);
  }
  const values: number[] = [];
  for (let value = from; value <= to; value += step) values.push(value > max ? min : value);
  return values;
}

/** Uses only the forms that AWS documents. Weekdays go by name, since EventBridge numbers them from 1. */
function render(values: readonly number[], field: Field): string {
  if (values.length === field.max - field.min + 1) return '*';
  const [first = 0, second = 0] = values;
  const step = second - first;
  const stepsToTheEnd =
    values.every((value, i) => value === first + i * step) && values.at(-1)! + step > field.max;
  if (field !== WEEKDAY && values.length > 2 && step > 1 && stepsToTheEnd) return `${first}/${step}`;

  const word = (value: number): string => (field === WEEKDAY ? field.names![value]! : `${value}`);
  const starts = values.filter((value) => !values.includes(value - 1));
  const ends = values.filter((value) => !values.includes(value + 1));
  return starts
    .map((start, i) => (start === ends[i] ? word(start) : `${word(start)}-${word(ends[i]!)}`))
    .join(',');
}
