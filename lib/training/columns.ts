import { total } from '../support/collections.js';
import type { Cell, ColumnType } from '../values/types.js';

/** NaN stands for null. */
export interface Numbers {
  readonly kind: 'numbers';
  readonly values: Float64Array;
}

/** Each code is a place in the dictionary, or -1 for null. */
export interface Texts {
  readonly kind: 'texts';
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
}

/** A model's input, packed. Training and serving both come through `packColumn`. */
export type Column = Numbers | Texts;

/** Text is a category. Every other type is a number: booleans are 0 and 1, times are milliseconds. */
export function packColumn(type: ColumnType, cells: readonly Cell[]): Column {
  if (type === 'string') return packTexts(cells);
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) values[row] = Number(cells[row] ?? NaN);
  return { kind: 'numbers', values };
}

export function packTexts(cells: readonly Cell[]): Texts {
  const places = new Map<Cell, number>();
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row] ?? null;
    codes[row] = cell === null ? -1 : placeIn(places, cell);
  }
  return { kind: 'texts', codes, dictionary: [...places.keys()].map(String) };
}

/** A new value takes the next place. */
function placeIn<Value>(places: Map<Value, number>, value: Value): number {
  return places.get(value) ?? places.set(value, places.size).size - 1;
}

/** The columns' codes, end to end, as places in `dictionary`; -1 for text that is not in it. */
export function recode(columns: readonly Texts[], dictionary: ReadonlyMap<string, number>): Int32Array {
  const recoded = new Int32Array(total(columns.map(({ codes }) => codes.length)));
  let at = 0;
  for (const { codes, dictionary: own } of columns) {
    const places = own.map((text) => dictionary.get(text) ?? -1);
    for (let row = 0; row < codes.length; row++) recoded[at++] = codes[row]! < 0 ? -1 : places[codes[row]!]!;
  }
  return recoded;
}

export function placesOf(dictionary: readonly string[]): Map<string, number> {
  return new Map(dictionary.map((text, place) => [text, place]));
}

export function joinNumbers(parts: readonly Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0] as Float64Array;
  const joined = new Float64Array(total(parts.map((part) => part.length)));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Only the rows listed. The dictionary shrinks to what they use. */
export function takeColumn(column: Column, rows: readonly number[]): Column {
  return column.kind === 'numbers' ? takeNumbers(column, rows) : takeTexts(column, rows);
}

function takeNumbers({ values }: Numbers, rows: readonly number[]): Numbers {
  const taken = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) taken[at] = values[rows[at]!]!;
  return { kind: 'numbers', values: taken };
}

function takeTexts({ codes, dictionary }: Texts, rows: readonly number[]): Texts {
  const places = new Map<number, number>();
  const taken = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const code = codes[rows[at]!]!;
    taken[at] = code < 0 ? -1 : placeIn(places, code);
  }
  return { kind: 'texts', codes: taken, dictionary: [...places.keys()].map((code) => dictionary[code]!) };
}

export function bytesOf({ buffer, byteOffset, byteLength }: Float64Array | Int32Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** A copy, because a typed array must start on a multiple of its element's size. */
export function alignedBuffer(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}
