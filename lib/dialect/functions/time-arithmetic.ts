import { DAY } from '../../support/time.js';
import { coerce, unify } from '../casts.js';
import { constantOf, failure, share, typed, type Value } from '../emit.js';
import { UNIT_MONTHS, UNIT_MS } from '../literals.js';
import { invalid } from '../sql-error.js';
import { BIGINT, isIntegral, isInterval, isTime, typeOf, VARCHAR } from '../sql-types.js';
import { roundTime } from '../text-casts.js';
import { instantOf, wallClock, zoneOf } from '../zones.js';
import { expectCount, expectType, strict, type Scalars } from './signature.js';

export const expectTime = (value: Value, name: string): Value =>
  expectType(value, isTime, name, 'a date or timestamp');

/** Changes a time as it reads in its own zone. */
function onClock(time: Value, change: (clock: string) => string): Value {
  return typed(instantOf(`(${change(wallClock(time))})`, zoneOf(time.type)), time.type);
}

/** Undefined when Athena has no such operator. */
export function timeArithmetic(operator: string, left: Value, right: Value): Value | undefined {
  const [a, b] = [left.type, right.type];
  const additive = operator === '+' || operator === '-';
  const swaps =
    (operator === '+' && isInterval(a) && isTime(b)) || (operator === '*' && isIntegral(a) && isInterval(b));
  if (swaps) return timeArithmetic(operator, right, left);
  if (isInterval(a) && ((additive && a.kind === b.kind) || (operator === '*' && isIntegral(b)))) {
    return typed(`${left.sql} ${operator} ${right.sql}`, a);
  }
  if (operator === '-' && isTime(a) && isTime(b)) {
    return typed(`epoch_ms(${left.sql}) - epoch_ms(${right.sql})`, typeOf('interval day to second'));
  }
  if (!additive || !isTime(a) || !isInterval(b)) return undefined;
  if (b.kind === 'interval year to month')
    return onClock(left, (clock) => `${clock} ${operator} to_months(CAST(${right.sql} AS INTEGER))`);
  if (a.kind !== 'date') {
    return typed(`${left.sql} ${operator} to_microseconds(${right.sql} * 1000)`, {
      ...a,
      scale: Math.max(a.scale, 3),
    });
  }
  const partOfDay = failure('Only whole days can be added to a date. Cast it to timestamp');
  return strict(
    [left, right],
    a,
    (day, ms) =>
      `CASE WHEN ${ms} % ${DAY} <> 0 THEN ${partOfDay} ELSE ${day} ${operator} CAST(${ms} // ${DAY} AS INTEGER) END`,
  );
}

function unitFor(unit: Value, time: Value, name: string): string {
  const text = constantOf(coerce(unit, VARCHAR, name), `a unit of ${name}`).toLowerCase();
  const units = [...Object.keys(UNIT_MS), ...Object.keys(UNIT_MONTHS)];
  const allowed = time.type.kind === 'date' ? units.slice(units.indexOf('day')) : units;
  return allowed.includes(text)
    ? text
    : invalid(
        `'${text}' is not a unit of a ${time.type.kind === 'date' ? 'date' : 'timestamp'}. Use ${allowed.join(', ')}.`,
      );
}

const isBelowDay = (unit: string): boolean => (UNIT_MS[unit] ?? DAY) < DAY;

/** The whole months from `from` to `to`, which is no earlier. */
function wholeMonths(from: string, to: string, unit: string): string {
  const months = `CAST(date_diff('month', ${from}, ${to}) AS INTEGER)`;
  return `((${months} - CAST(${from} + to_months(${months}) > ${to} AS INTEGER)) // ${UNIT_MONTHS[unit]})`;
}

export const TIME_ARITHMETIC: Scalars = {
  date_add: (args, name) => {
    expectCount(args, name, 3);
    const time = expectTime(args[2]!, name);
    const unit = unitFor(args[0]!, time, name);
    const count = coerce(args[1]!, BIGINT, name).sql;
    const step =
      unit in UNIT_MS
        ? `to_microseconds(${count} * ${UNIT_MS[unit]! * 1000})`
        : `to_months(CAST(${count} * ${UNIT_MONTHS[unit]} AS INTEGER))`;
    if (!isBelowDay(unit)) return onClock(time, (clock) => `${clock} + ${step}`);
    const sum = `${time.sql} + ${step}`;
    return typed(time.type.scale < 3 ? roundTime(sum, time.type.scale) : sum, time.type);
  },
  date_diff: (args, name) => {
    expectCount(args, name, 3);
    const [from, to] = unify(args.slice(1), name) as [Value, Value];
    const unit = unitFor(args[0]!, expectTime(from, name), name);
    // Calendar units are counted in the zone of the first time.
    const type = args[1]!.type.kind === 'zoned' ? args[1]!.type : { ...from.type, zone: 'UTC' };
    const ends = [from, to].map(({ sql }) => (isBelowDay(unit) ? sql : wallClock({ sql, type })));
    if (unit in UNIT_MS)
      return typed(`(epoch_ms(${ends[1]}) - epoch_ms(${ends[0]})) // ${UNIT_MS[unit]}`, BIGINT);
    return typed(
      share(ends, (a, b) => `IF(${a} <= ${b}, ${wholeMonths(a, b, unit)}, -${wholeMonths(b, a, unit)})`),
      BIGINT,
    );
  },
  date_trunc: (args, name) => {
    expectCount(args, name, 2);
    const time = expectTime(args[1]!, name);
    const unit = unitFor(args[0]!, time, name);
    const truncate = (clock: string): string => `CAST(date_trunc('${unit}', ${clock}) AS TIMESTAMP)`;
    if (!isBelowDay(unit) || time.type.kind !== 'zoned') return onClock(time, truncate);
    return strict([time], time.type, (sql) => {
      const clock = wallClock({ sql, type: time.type });
      return `${sql} - to_microseconds(epoch_us(${clock}) - epoch_us(${truncate(clock)}))`;
    });
  },
};
