import { DAY } from '../support/time.js';
import { decimalShape, elementType, storageType, type ColumnType, type ScalarType } from '../values/types.js';

const FIRST_MS = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
const SQL_NAMES: Readonly<Record<string, string>> = { string: 'varchar', int: 'integer', float: 'real' };

/** Athena's SQL for the value that a stored cell stands for. A timestamp is a timestamp(3) in UTC. */
export function fromStored(expression: string, type: ColumnType): string {
  const cell = `(${expression})`;
  const element = elementType(type);
  if (element) return arrayFromStored(cell, element);
  // Some versions of date_add take only 32 bits, so days and milliseconds are added apart.
  const day = `date_add('day', ${cell} / ${DAY}, TIMESTAMP '1970-01-01 00:00:00.000')`;
  if (type === 'timestamp') return `date_add('millisecond', ${cell} % ${DAY}, ${day})`;
  return `CAST(${type === 'date' ? day : cell} AS ${SQL_NAMES[type] ?? type})`;
}

function arrayFromStored(cell: string, element: ScalarType): string {
  const parsedAs = (type: string): string => `CAST(json_parse(${cell}) AS array(${type}))`;
  if (element === 'float') return `CAST(${parsedAs('double')} AS array(real))`;
  if (element === 'timestamp') {
    return `transform(${parsedAs('varchar')}, e -> CAST(replace(replace(e, 'T', ' '), 'Z') AS timestamp(3)))`;
  }
  if (element === 'date' || decimalShape(element)) return `CAST(${parsedAs('varchar')} AS array(${element}))`;
  return parsedAs(SQL_NAMES[element] ?? element);
}

/**
 * Athena's SQL for the cell that stores a value. It fails on a value that the type cannot hold, except that
 * a fraction becomes the nearest float or double. `expression` is repeated, so it should be a column.
 */
export function toStored(expression: string, type: ColumnType): string {
  const value = `(${expression})`;
  const element = elementType(type);
  if (element) {
    const forms = `transform(${value}, e -> ${bind(toStored('e', element), 'c', jsonForm(element))})`;
    return `('[' || array_join(${forms}, ',', 'null') || ']')`;
  }
  if (type === 'string') return `coalesce(${value}, CAST(NULL AS varchar))`;
  if (type === 'boolean') return `(${value} AND true)`;
  const { fits, cell } = conversion(value, type);
  // A cast that cannot succeed is the documented way to raise an error.
  const failure = `CAST('The value ' || CAST(${value} AS varchar) || ' does not fit the declared type ${type}' AS bigint)`;
  return `CASE WHEN ${value} IS NULL THEN NULL WHEN ${fits} THEN ${cell} ELSE CAST(${failure} AS ${storageType(type)}) END`;
}

/** Each test compares the value with a number or a time, so a value of another kind is a type error. */
function conversion(value: string, type: ColumnType): { fits: string; cell: string } {
  if (type === 'timestamp' || type === 'date') {
    const instant = `CAST(${value} AS timestamp(3) with time zone)`;
    const cell = `date_diff('millisecond', TIMESTAMP '1970-01-01 00:00:00.000 UTC', ${instant})`;
    const whole = type === 'date' ? ` AND ${cell} % ${DAY} = 0` : '';
    return { fits: `${instant} = ${value} AND ${cell} BETWEEN ${FIRST_MS} AND ${LAST_MS}${whole}`, cell };
  }
  const cast = `CAST(${value} AS ${SQL_NAMES[type] ?? type})`;
  if (type !== 'float' && type !== 'double') {
    return { fits: `try_${cast} = ${value}`, cell: `CAST(${cast} AS ${storageType(type)})` };
  }
  const inRange = `(is_finite(${cast}) OR NOT is_finite(${value}))`;
  const keepsDigits = `(typeof(${value}) NOT IN ('integer', 'bigint') OR try_cast(${cast} AS bigint) = ${value})`;
  // Adding zero turns -0 into 0.
  return { fits: `${inRange} AND ${keepsDigits}`, cell: `CAST(${cast} AS double) + 0e0` };
}

function bind(value: string, name: string, body: string): string {
  return `transform(ARRAY[${value}], ${name} -> ${body})[1]`;
}

/** The cell `c`, spelt as JSON.stringify spells its JSON form, because equal arrays must have equal text. */
function jsonForm(type: ScalarType): string {
  if (type === 'boolean' || type === 'int') return 'CAST(c AS varchar)';
  if (type === 'double') return jsonNumber('c');
  if (type === 'float') return bind(shortestFloat(), 'f', jsonNumber('f'));
  if (type === 'string') return `'"' || ${escapedText()} || '"'`;
  if (type === 'timestamp') return `'"' || to_iso8601(${fromStored('c', type)}) || 'Z"'`;
  return `'"' || CAST(${type === 'date' ? fromStored('c', type) : 'c'} AS varchar) || '"'`;
}

function escapedText(): string {
  const plain = String.raw`replace(replace(c, '\', '\\'), '"', '\"')`;
  const escapes = Array.from(
    { length: 32 },
    (_, code) => `WHEN chr(${code}) THEN '${JSON.stringify(String.fromCharCode(code)).slice(1, -1)}'`,
  );
  const pieces = String.raw`regexp_extract_all(${plain}, '[\x00-\x1f]|[^\x00-\x1f]+')`;
  return `array_join(transform(${pieces}, p -> CASE p ${escapes.join(' ')} ELSE p END), '')`;
}

/** The double with the fewest digits that rounds to the float `c`. */
function shortestFloat(): string {
  const rounded = Array.from({ length: 9 }, (_, places) => `round(m, ${places})`);
  const mantissa = `CAST(split_part(CAST(c AS varchar), 'E', 1) AS decimal(22,20))`;
  const candidate = `CAST(CAST(r AS varchar) || 'E' || split_part(CAST(c AS varchar), 'E', 2) AS double)`;
  const candidates = `transform(${bind(mantissa, 'm', `ARRAY[${rounded.join(', ')}]`)}, r -> ${candidate})`;
  return `IF(is_finite(c), element_at(filter(${candidates}, d -> CAST(d AS real) = c), 1), c)`;
}

/** Athena writes 1.5E3. JavaScript writes the digits `s` in full while the exponent `n` is from -6 to 20. */
function jsonNumber(double: string): string {
  const text = `CAST(abs(${double}) AS varchar)`;
  const pointAfter = (count: string): string =>
    `rtrim(substr(s, 1, ${count}) || '.' || substr(s, ${count} + 1), '.')`;
  const spelt = `CASE WHEN n > 20 OR n < -6 THEN ${pointAfter('1')} || IF(n > 0, 'e+', 'e') || CAST(n AS varchar)
    WHEN n < 0 THEN rpad('0.', 1 - n, '0') || s
    WHEN length(s) <= n THEN rpad(s, n + 1, '0') ELSE ${pointAfter('n + 1')} END`;
  const digits = `rtrim(replace(split_part(${text}, 'E', 1), '.'), '0')`;
  const magnitude = bind(digits, 's', bind(`CAST(split_part(${text}, 'E', 2) AS integer)`, 'n', spelt));
  return `IF(is_finite(${double}), IF(${double} < 0, '-', '') || ${magnitude}, '"' || CAST(${double} AS varchar) || '"')`;
}
