/// <reference lib="es2024.string" />
import { jsonValue } from './convert-cell.js';
import { parseJson } from './json.js';
import {
  decimalParser,
  MAYBE_ROUNDED,
  parseDouble,
  parseFloat32,
  parseInt32,
  parseInt64,
} from './parse-number.js';
import { parseDate, parseTimestamp } from './parse-time.js';
import { decimalShape, elementType, type Cell, type ColumnType, type ScalarType } from './types.js';
import { refuse, ValueError } from './value-error.js';

type Parser = (raw: unknown) => Cell;

const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', 'on', '1', '1.0'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', 'off', '0', '0.0'].map((word) => [word, false] as const),
]);

const PLAIN_PARSERS: Readonly<Record<string, Parser>> = {
  string: parseString,
  boolean: parseBoolean,
  int: parseInt32,
  bigint: parseInt64,
  float: parseFloat32,
  double: parseDouble,
  timestamp: parseTimestamp,
  date: parseDate,
};

/**
 * Makes cells of JSON values, text, and whatever a user's function returned. A value that the type cannot
 * hold is a ValueError, never a guess. Parsing a cell, or its JSON form, gives that cell again.
 */
export function cellParser(type: ColumnType): (raw: unknown) => Cell {
  const parse = presentValueParser(type);
  return (raw) => (raw === null || raw === undefined ? null : parse(raw));
}

function presentValueParser(type: ColumnType): Parser {
  const element = elementType(type);
  if (element) return arrayParser(element);
  const decimal = decimalShape(type);
  const parser = decimal ? decimalParser(decimal.precision, decimal.scale) : PLAIN_PARSERS[type];
  if (!parser) throw new Error(`Unknown column type ${type}`);
  return parser;
}

function parseString(raw: unknown): string {
  if (typeof raw === 'string') {
    return raw.isWellFormed()
      ? raw
      : refuse(raw, 'string', 'It holds half of a Unicode character: remove it.');
  }
  if (typeof raw === 'bigint' || (typeof raw === 'number' && Number.isSafeInteger(raw))) return String(raw);
  if (raw instanceof Uint8Array) {
    refuse(`0x${Buffer.from(raw).toString('hex')}`, 'string', 'These are bytes: give UTF-8 text or base64.');
  }
  // Only whole numbers have one spelling: 1.5 may have been written 1.50.
  const fix = 'Give it as text, in quotes, or declare the column with another type.';
  return refuse(raw, 'string', Number.isInteger(raw) ? MAYBE_ROUNDED : fix);
}

function parseBoolean(raw: unknown): boolean {
  if (typeof raw === 'boolean') return raw;
  const spelt = typeof raw === 'string' || typeof raw === 'number' || typeof raw === 'bigint';
  const value = spelt ? BOOLEANS.get(String(raw).trim().toLowerCase()) : undefined;
  return value ?? refuse(raw, 'boolean', 'Write true or false.');
}

function arrayParser(element: ScalarType): Parser {
  const type = `${element}[]` as const;
  const parse = cellParser(element);
  const toJson = jsonValue(element);
  return (raw) => {
    const items = itemsOf(raw) ?? refuse(raw, type, 'Write a JSON array, such as [1, 2] or ["a", "b"].');
    const forms = [];
    for (const item of items) {
      if (Array.isArray(item)) refuse(raw, type, 'Arrays cannot hold arrays: flatten it.');
      try {
        forms.push(toJson(parse(item)));
      } catch (error) {
        if (error instanceof ValueError) refuse(raw, type, `Element ${forms.length + 1}: ${error.message}`);
        throw error;
      }
    }
    return JSON.stringify(forms);
  };
}

function itemsOf(raw: unknown): Iterable<unknown> | undefined {
  if (Array.isArray(raw)) return raw as unknown[];
  if (ArrayBuffer.isView(raw) && Symbol.iterator in raw) return raw as Iterable<unknown>;
  if (typeof raw !== 'string') return undefined;
  try {
    const parsed = parseJson(raw);
    return Array.isArray(parsed) ? (parsed as unknown[]) : undefined;
  } catch {
    return undefined;
  }
}
