import { ownValue } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { isNumberText } from '../values/decimal.js';
import { columnProblem } from '../values/parse-row.js';
import type { Cell, Json, Schema } from '../values/types.js';
import { ValueError } from '../values/value-error.js';
import { rawParser } from './carry.js';
import { FileEncoder } from './parquet/file-encoder.js';
import { typedLayouts } from './parquet/layouts.js';
import { rowPlace } from './row-batch.js';

type Row = Readonly<Record<string, Json>>;

/** A file's content is what each `encode` returns, in order, then what `finish` returns. */
export interface RowEncoder<Rows = readonly Row[]> {
  encode(rows: Rows): string | Uint8Array;
  finish(): string | Uint8Array;
}

const GROUP_ROWS = 100_000;
const GROUP_BYTES = 32 << 20;

const STARTS_FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
/** Besides what CSV requires: other separators, and padding, which readers trim. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$|^$/;

export function jsonLinesEncoder(schema: Schema): RowEncoder {
  const columns = Object.keys(schema).map((name) => ({ name, key: `${JSON.stringify(name)}:` }));
  const line = (row: Row): string =>
    `{${columns.map(({ name, key }) => key + JSON.stringify(ownValue(row, name) ?? null)).join()}}\n`;
  return { encode: (rows) => rows.map(line).join(''), finish: () => '' };
}

export function csvEncoder(schema: Schema): RowEncoder {
  const names = Object.keys(schema);
  // A lone null would make a blank line, which readers skip.
  const line = (values: readonly (Json | undefined)[]): string => `${values.map(csvField).join() || '""'}\n`;
  let header = line(names);
  const encode = (rows: readonly Row[]): string => {
    const text = header + rows.map((row) => line(names.map((name) => ownValue(row, name)))).join('');
    header = '';
    return text;
  };
  return { encode, finish: () => encode([]) };
}

/** Gathers rows into row groups, so that many small writes still make a compact file. */
export function parquetEncoder(path: string, schema: Schema): RowEncoder {
  const file = new FileEncoder(typedLayouts(schema));
  const columns = Object.entries(schema).map(([name, type]) => ({
    name,
    parse: rawParser(type),
    cells: [] as Cell[],
  }));
  let [position, length, bytes] = [0, 0, 0];

  const endGroup = (): void => {
    file.add({ length, columns: new Map(columns.map(({ name, cells }) => [name, cells.splice(0)])) });
    [length, bytes] = [0, 0];
  };
  const add = (row: Row): void => {
    for (const { name, parse, cells } of columns) {
      try {
        const cell = parse(ownValue(row, name) ?? null);
        cells.push(cell);
        bytes += typeof cell === 'string' ? 8 + cell.length : 8;
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        throw new MillraceError(
          `Cannot write ${rowPlace(path, position)}: ${columnProblem(name, error).message}`,
        );
      }
    }
    position++;
    if (++length === GROUP_ROWS || bytes >= GROUP_BYTES) endGroup();
  };

  return {
    encode(rows) {
      rows.forEach(add);
      return file.drain();
    },
    finish() {
      endGroup();
      return file.finish();
    },
  };
}

function csvField(value: Json | undefined): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  let text = typeof value === 'string' ? value : JSON.stringify(value);
  // Spreadsheets show text that starts with an apostrophe, and never run it.
  if (STARTS_FORMULA.test(text) && !isNumberText(text) && text !== '-Infinity') text = `'${text}`;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
