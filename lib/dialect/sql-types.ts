import { invalid, refuse } from './sql-error.js';
import type { TypeName } from './syntax/tree.js';

const INTEGER_DIGITS = { tinyint: 3, smallint: 5, integer: 10, bigint: 19 };
const MAX_DIGITS = 38;

/** How DuckDB holds each kind. Times are whole milliseconds in UTC; intervals count milliseconds or months. */
const HELD_AS = {
  unknown: 'INTEGER',
  boolean: 'BOOLEAN',
  tinyint: 'TINYINT',
  smallint: 'SMALLINT',
  integer: 'INTEGER',
  bigint: 'BIGINT',
  decimal: 'DECIMAL',
  real: 'FLOAT',
  double: 'DOUBLE',
  varchar: 'VARCHAR',
  json: 'VARCHAR',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  zoned: 'TIMESTAMP',
  'interval day to second': 'BIGINT',
  'interval year to month': 'BIGINT',
  array: '',
};

type Kind = keyof typeof HELD_AS;

/** One of Athena's types. The length of a varchar changes no answer and is not kept. */
export interface SqlType {
  readonly kind: Kind;
  /** All of a decimal's digits. */
  readonly precision: number;
  /** The digits after the point, of a decimal or of a timestamp's seconds. */
  readonly scale: number;
  readonly element?: SqlType;
  /** Absent from a zoned timestamp whose zone may differ from row to row. */
  readonly zone?: string;
}

export function typeOf(kind: Kind): SqlType {
  return { kind, precision: INTEGER_DIGITS[kind as keyof typeof INTEGER_DIGITS] ?? 0, scale: 0 };
}

export const UNKNOWN = typeOf('unknown');
export const BOOLEAN = typeOf('boolean');
export const INTEGER = typeOf('integer');
export const BIGINT = typeOf('bigint');
export const DOUBLE = typeOf('double');
export const VARCHAR = typeOf('varchar');
export const DATE = typeOf('date');

export function decimal(precision: number, scale: number): SqlType {
  if (scale > MAX_DIGITS) invalid(`A decimal has at most ${MAX_DIGITS} places. Cast to double first.`);
  return { kind: 'decimal', precision: Math.max(1, Math.min(precision, MAX_DIGITS)), scale };
}

export const timestamp = (scale = 3): SqlType => ({ ...typeOf('timestamp'), scale });
export const zoned = (zone?: string, scale = 3): SqlType => ({ ...typeOf('zoned'), scale, zone });
export const arrayOf = (element: SqlType): SqlType => ({ ...typeOf('array'), element });

export const isIntegral = ({ kind }: SqlType): boolean => kind in INTEGER_DIGITS;
export const isExact = (type: SqlType): boolean => isIntegral(type) || type.kind === 'decimal';
export const isFloating = ({ kind }: SqlType): boolean => kind === 'real' || kind === 'double';
export const isNumber = (type: SqlType): boolean => isExact(type) || isFloating(type);
export const isTime = ({ kind }: SqlType): boolean =>
  kind === 'date' || kind === 'timestamp' || kind === 'zoned';
export const isInterval = ({ kind }: SqlType): boolean => kind.startsWith('interval');

export function duckdbType(type: SqlType): string {
  if (type.element) return `${duckdbType(type.element)}[]`;
  return type.kind === 'decimal' ? athenaType(type) : HELD_AS[type.kind];
}

export function athenaType({ kind, precision, scale, element }: SqlType): string {
  if (element) return `array(${athenaType(element)})`;
  if (kind === 'decimal') return `decimal(${precision},${scale})`;
  if (kind === 'zoned') return `timestamp(${scale}) with time zone`;
  return kind === 'timestamp' ? `timestamp(${scale})` : kind;
}

export function namedType({ name, sizes: [first, second], element }: TypeName): SqlType {
  if (name === 'array' && element) {
    if (element.name === 'varchar' && element.sizes.length > 0)
      refuse('array(varchar(n))', 'Use array(varchar).');
    return arrayOf(namedType(element));
  }
  if (name === 'decimal') {
    const [precision, scale] = [first ?? MAX_DIGITS, second ?? 0];
    if (precision >= 1 && precision <= MAX_DIGITS && scale <= precision) return decimal(precision, scale);
    invalid(
      `decimal(${precision},${scale}) is not a type. It takes 1 to ${MAX_DIGITS} digits, and no more places.`,
    );
  }
  if (name === 'timestamp' && (first ?? 3) <= 12) return timestamp(first);
  if (name === 'timestamp with time zone' && (first ?? 3) <= 12) return zoned('UTC', first);
  if (name === 'varchar') return VARCHAR;
  const kind = name === 'int' ? 'integer' : name;
  if (first === undefined && /^(boolean|(tiny|small|big)int|integer|real|double|date|json)$/.test(kind)) {
    return typeOf(kind as Kind);
  }
  return refuse(
    `the type ${name}`,
    'Use boolean, integer, bigint, real, double, decimal, varchar, date, timestamp or array.',
  );
}

/** The type that Athena brings both to without being asked, if there is one. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (a.kind === 'unknown' || b.kind === 'unknown') return a.kind === 'unknown' ? b : a;
  if (a.element && b.element) {
    const element = commonType(a.element, b.element);
    return element && arrayOf(element);
  }
  const either = (kind: Kind): boolean => a.kind === kind || b.kind === kind;
  const scale = Math.max(a.scale, b.scale);
  if (isNumber(a) && isNumber(b)) {
    if (either('double') || either('real')) return either('double') ? DOUBLE : typeOf('real');
    if (!either('decimal')) return a.precision > b.precision ? a : b;
    return decimal(Math.max(a.precision - a.scale, b.precision - b.scale) + scale, scale);
  }
  if (isTime(a) && isTime(b)) {
    if (!either('zoned')) return either('timestamp') ? timestamp(scale) : DATE;
    const [zone, other] = [a, b].map((type) => (type.kind === 'zoned' ? type.zone : 'UTC'));
    return zoned(zone === other ? zone : undefined, scale);
  }
  return a.kind === b.kind ? a : undefined;
}
