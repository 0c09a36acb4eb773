export type ScalarType =
  | 'string'
  | 'boolean'
  | 'int'
  | 'bigint'
  | 'float'
  | 'double'
  | `decimal(${number},${number})`
  | 'timestamp'
  | 'date';

export type ColumnType = ScalarType | `${ScalarType}[]`;

/** Column names and their types, in order. */
export type Schema = Readonly<Record<string, ColumnType>>;

/**
 * A value as Millrace holds and stores it. Equal values have identical cells.
 *
 * | Type               | Cell                                                     |
 * | ------------------ | -------------------------------------------------------- |
 * | string, boolean    | itself; text is well-formed Unicode                      |
 * | int, float, double | a number, never -0; a float is rounded to 32 bits        |
 * | bigint             | a bigint within 64 bits                                  |
 * | decimal(p,s)       | plain digits with exactly s places, such as "-0.50"      |
 * | timestamp, date    | milliseconds since the epoch; a date is its UTC midnight |
 * | arrays             | the JSON text of the elements' JSON forms                |
 */
export type Cell = string | number | bigint | boolean | null;

export type CellRow = Record<string, Cell>;

/**
 * Rows held by column. Every column has `length` cells. Hot loops read them with `at()`: once V8 has seen
 * `cells[row]` meet anything but numbers, it boxes every number of each later column that it reads there.
 */
export interface Table {
  readonly length: number;
  readonly columns: ReadonlyMap<string, readonly Cell[]>;
}

export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };

const PLAIN_TYPES = ['string', 'boolean', 'int', 'bigint', 'float', 'double', 'timestamp', 'date'];
const MAX_DECIMAL_DIGITS = 38;

export const TYPE_LIST = `${PLAIN_TYPES.join(', ')}, decimal(p,s), or an array such as double[]`;

/** The type of an array's elements, or undefined for a scalar. */
export function elementType(type: ColumnType): ScalarType | undefined {
  return type.endsWith('[]') ? (type.slice(0, -2) as ScalarType) : undefined;
}

export function decimalShape(type: string): { precision: number; scale: number } | undefined {
  const match = /^decimal\((\d+), ?(\d+)\)$/.exec(type);
  return match ? { precision: Number(match[1]), scale: Number(match[2]) } : undefined;
}

export function isColumnType(type: unknown): type is ColumnType {
  if (typeof type !== 'string') return false;
  const scalar = type.endsWith('[]') ? type.slice(0, -2) : type;
  const shape = decimalShape(scalar);
  if (!shape) return PLAIN_TYPES.includes(scalar);
  return shape.precision >= 1 && shape.precision <= MAX_DECIMAL_DIGITS && shape.scale <= shape.precision;
}

export function isNumeric(type: ColumnType): boolean {
  return type === 'int' || type === 'bigint' || isFloating(type) || decimalShape(type) !== undefined;
}

export function isFloating(type: ColumnType): boolean {
  return type === 'float' || type === 'double';
}

/** The four physical types of Millrace's own Parquet files, which every SQL engine reads alike. */
export type StorageType = 'varchar' | 'boolean' | 'bigint' | 'double';

export function storageType(type: ColumnType): StorageType {
  if (type === 'boolean') return 'boolean';
  if (isFloating(type)) return 'double';
  return type === 'int' || type === 'bigint' || type === 'timestamp' || type === 'date'
    ? 'bigint'
    : 'varchar';
}
