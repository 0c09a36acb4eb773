import { iso } from '../support/time.js';
import {
  decimalShape,
  elementType,
  isFloating,
  type Cell,
  type ColumnType,
  type Json,
  type ScalarType,
} from './types.js';

const SMALLEST_NORMAL_FLOAT = 2 ** -126;

/** What users' functions see. Dates and arrays are made anew each time, so a function may change them. */
export function userValue(type: ColumnType): (cell: Cell) => unknown {
  const element = elementType(type);
  if (element) {
    const convert = userElement(element);
    return unlessNull((cell) => elementsOf(cell).map((form) => (form === null ? null : convert(form))));
  }
  return type === 'timestamp' || type === 'date'
    ? unlessNull((cell) => new Date(cell as number))
    : (cell) => cell;
}

/** The form that cells take in results, requests and text files. */
export function jsonValue(type: ColumnType): (cell: Cell) => Json {
  if (elementType(type)) return unlessNull(elementsOf);
  switch (type) {
    case 'timestamp':
      return unlessNull((cell) => iso(cell as number));
    case 'date':
      return unlessNull((cell) => iso(cell as number).slice(0, 10));
    case 'bigint':
      return unlessNull(String);
    case 'float':
      return unlessNull((cell) => (Number.isFinite(cell) ? shortestFloat(cell as number) : String(cell)));
    case 'double':
      return unlessNull((cell) => (Number.isFinite(cell) ? (cell as number) : String(cell)));
    default:
      return (cell) => cell as Json;
  }
}

/** The order of SQL engines, for cells that are not null: negative, zero or positive, as for `sort`. */
export function compareCells(type: ColumnType): (a: Cell, b: Cell) => number {
  if (type === 'string' || elementType(type)) return (a, b) => compareText(a as string, b as string);
  if (decimalShape(type)) return (a, b) => compareDecimals(a as string, b as string);
  if (isFloating(type)) {
    return (a, b) => ascending(a, b) || Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  return ascending;
}

function unlessNull<T>(convert: (cell: NonNullable<Cell>) => T): (cell: Cell) => T | null {
  return (cell) => (cell === null ? null : convert(cell));
}

function elementsOf(cell: Cell): (string | number | boolean | null)[] {
  return JSON.parse(cell as string) as (string | number | boolean | null)[];
}

function userElement(type: ScalarType): (form: string | number | boolean) => unknown {
  if (type === 'timestamp' || type === 'date') return (form) => new Date(form as string);
  if (type === 'bigint') return BigInt;
  if (type === 'float') return (form) => Math.fround(Number(form));
  return type === 'double' ? Number : (form) => form;
}

/** The float nearest 0.1 prints as 0.1, not 0.10000000149011612. */
function shortestFloat(float: number): number {
  // Normal floats keep any six digits, so rounding to six also finds every shorter form.
  for (let digits = Math.abs(float) < SMALLEST_NORMAL_FLOAT ? 1 : 6; digits <= 9; digits++) {
    const rounded = Number(float.toPrecision(digits));
    if (Math.fround(rounded) === float) return rounded;
  }
  return float;
}

function ascending(a: Cell, b: Cell): number {
  return a! < b! ? -1 : a! > b! ? 1 : 0;
}

/** By code point. JavaScript's own order, by UTF-16 unit, puts emoji before U+E000 to U+FFFF. */
function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    if (a.charCodeAt(at) !== b.charCodeAt(at)) return ascending(a.codePointAt(at)!, b.codePointAt(at)!);
  }
  return ascending(a.length, b.length);
}

/** Cells of one decimal type have equal places and no padding, so the longer is further from zero. */
function compareDecimals(a: string, b: string): number {
  const negative = a.startsWith('-');
  if (negative !== b.startsWith('-')) return negative ? -1 : 1;
  const [left, right] = negative ? [b, a] : [a, b];
  return ascending(left.length, right.length) || ascending(left, right);
}
