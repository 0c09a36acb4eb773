import { isRecord } from '../support/collections.js';
import { show } from '../support/errors.js';
import { rowMapper } from './compiled-rows.js';
import { cellParser } from './parse-cell.js';
import type { Cell, CellRow, ColumnType, Schema } from './types.js';
import { ValueError } from './value-error.js';

export interface RowProblem {
  column?: string;
  /** Names the column, where there is one, but not the row. */
  message: string;
}

export type ParserFor = (type: ColumnType, column: string) => (raw: unknown) => Cell;

/** Absent columns are null and extra ones are ignored. Of several bad values, the first is reported. */
export function rowParser(
  schema: Schema,
  parserFor: ParserFor = cellParser,
): (raw: unknown) => { row: CellRow } | { problem: RowProblem } {
  // Of the row in hand.
  let [current, isPlain] = ['', true];
  const parseColumns = rowMapper<unknown, Cell>(
    Object.entries(schema).map(([name, type]) => {
      const [parse, lowerCaseName, isInherited] = [parserFor(type, name), name.toLowerCase(), name in {}];
      const step = (value: unknown, raw: Record<string, unknown>): Cell => {
        current = name;
        const isGiven = (value !== undefined && isPlain && !isInherited) || Object.hasOwn(raw, name);
        return parse(isGiven ? value : inAnotherCase(raw, lowerCaseName));
      };
      return [name, step];
    }),
  );
  return (raw) => {
    isPlain = isRecord(raw) && Object.getPrototypeOf(raw) === Object.prototype;
    // A Promise, Map or Date has no columns of its own, and would otherwise pass as a row of nulls.
    if (!isRecord(raw) || !(isPlain || tagOf(raw) === 'Object')) {
      const given = isRecord(raw) ? `A ${tagOf(raw)}` : show(raw);
      return { problem: { message: `${given} is not a row. Give an object with a property per column.` } };
    }
    try {
      return { row: parseColumns(raw) };
    } catch (error) {
      if (error instanceof ValueError) return { problem: columnProblem(current, error) };
      throw error;
    }
  };
}

export function columnProblem(column: string, error: ValueError): RowProblem {
  return { column, message: `column ${show(column)}: ${error.message}` };
}

function tagOf(raw: object): string {
  return Object.prototype.toString.call(raw).slice('[object '.length, -1);
}

function inAnotherCase(raw: Record<string, unknown>, lowerCaseName: string): unknown {
  let found: string | undefined;
  for (const key of Object.keys(raw)) {
    if (key.length !== lowerCaseName.length || key.toLowerCase() !== lowerCaseName) continue;
    if (found) throw new ValueError(`both ${show(found)} and ${show(key)} could be meant. Keep one of them.`);
    found = key;
  }
  return found === undefined ? undefined : raw[found];
}
