import { DAY, HOUR, MINUTE, SECOND } from '../support/time.js';
import { cast } from './casts.js';
import { quote, typed, type Value } from './emit.js';
import { invalid, refuse } from './sql-error.js';
import {
  BIGINT,
  BOOLEAN,
  decimal,
  DOUBLE,
  INTEGER,
  namedType,
  timestamp,
  typeOf,
  UNKNOWN,
  VARCHAR,
  zoned,
} from './sql-types.js';
import { instantOf, zoneNamed } from './zones.js';

export const UNIT_MS: Readonly<Record<string, number>> = {
  millisecond: 1,
  second: SECOND,
  minute: MINUTE,
  hour: HOUR,
  day: DAY,
  week: 604_800_000,
};
export const UNIT_MONTHS: Readonly<Record<string, number>> = { month: 1, quarter: 3, year: 12 };

export function literal(form: string, text: string): Value {
  switch (form) {
    case 'null':
      return { sql: 'NULL', type: UNKNOWN };
    case 'boolean':
      return { sql: text, type: BOOLEAN };
    case 'string':
      return { ...typed(quote(text), VARCHAR), constant: text };
    case 'number':
      return { ...numberLiteral(text), constant: text };
    case 'decimal literal':
      return decimalLiteral(text);
    case 'timestamp literal':
      return timestampLiteral(text);
    case 'json literal':
      return typed(`json(${quote(text)})`, typeOf('json'));
    default:
      return cast(literal('string', text), namedType({ name: form.replace(' literal', ''), sizes: [] }));
  }
}

function numberLiteral(text: string): Value {
  if (/[_xob]/.test(text)) refuse(`the number ${text}`, 'Write it in plain decimal digits.');
  if (text.includes('e')) return typed(quote(text), DOUBLE);
  if (text.includes('.')) return decimalLiteral(text);
  const value = BigInt(text);
  if (BigInt.asIntN(64, value) !== value)
    invalid(`${text} is too large for a bigint. Write DECIMAL '${text}'.`);
  return typed(quote(text), BigInt.asIntN(32, value) === value ? INTEGER : BIGINT);
}

function decimalLiteral(text: string): Value {
  const [, whole, places = ''] =
    /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? invalid(`'${text}' is not a decimal.`);
  const precision = whole!.replace(/^0+/, '').length + places.length;
  if (precision > 38) invalid('A decimal has at most 38 digits. Add e0 to make it a double.');
  return typed(quote(text), decimal(precision, places.length));
}

function timestampLiteral(text: string): Value {
  const [, clock, fraction = '', zone] =
    /^(\d{4}-\d\d?-\d\d?(?: (?:[01]?\d|2[0-3]):\d\d?(?::\d\d?(?:\.(\d{1,12}))?)?)?) ?([A-Z+-]\S*)?$/.exec(
      text,
    ) ?? refuse(`TIMESTAMP '${text}'`, "Write it as '2024-01-31 10:00:00'.");
  if (/[1-9]/.test(fraction.slice(3)))
    refuse('a time finer than a millisecond', 'Give at most three places.');
  const { sql } = typed(quote(clock!), timestamp());
  if (!zone) return { sql, type: timestamp(fraction.length) };
  return typed(instantOf(sql, zoneNamed(zone)), zoned(zoneNamed(zone), fraction.length));
}

export function intervalLiteral(text: string, unit: string): Value {
  const size = UNIT_MS[unit] ?? UNIT_MONTHS[unit];
  if (!size || !(unit === 'second' ? /^-?\d{1,9}(\.\d{1,3})?$/ : /^-?\d{1,7}$/).test(text)) {
    refuse(
      `INTERVAL '${text}' ${unit.toUpperCase()}`,
      "Give a whole number of one unit, such as INTERVAL '7' DAY.",
    );
  }
  const constant = String(Math.round(Number(text) * size));
  return {
    ...typed(constant, typeOf(unit in UNIT_MS ? 'interval day to second' : 'interval year to month')),
    constant,
  };
}
