// JSON Schemas of values and rows, in the forms that the API takes and gives.
import { type ColumnType, decimalShape, elementType, type Json, type Schema } from '../../values/types.js';

export type JsonSchema = { [keyword: string]: Json | undefined };

/** A request may give a bigint or a decimal as a number too. */
type Direction = 'request' | 'answer';

export function objectOf(
  properties: Record<string, JsonSchema>,
  required = Object.keys(properties),
): JsonSchema {
  return { type: 'object', properties: properties as Json, ...(required.length > 0 && { required }) };
}

export function arrayOf(items: JsonSchema): JsonSchema {
  return { type: 'array', items: items as Json };
}

export function valueSchema(type: ColumnType, direction: Direction): JsonSchema {
  const element = elementType(type);
  if (element) return { ...arrayOf(valueSchema(element, direction)), type: ['array', 'null'] };
  const numeric = (name: string): string[] => ['string', ...(direction === 'request' ? [name] : []), 'null'];
  if (decimalShape(type))
    return { type: numeric('number'), pattern: '^-?[0-9]+(\\.[0-9]+)?$', format: 'decimal' };
  switch (type) {
    case 'boolean':
    case 'string':
      return { type: [type, 'null'] };
    case 'int':
      return { type: ['integer', 'null'], format: 'int32' };
    case 'bigint':
      return { type: numeric('integer'), pattern: '^-?[0-9]+$', format: 'int64' };
    case 'timestamp':
      return { type: ['string', 'null'], format: 'date-time' };
    case 'date':
      return { type: ['string', 'null'], format: 'date' };
    default:
      return {
        anyOf: [{ type: ['number', 'null'], format: type }, { enum: ['NaN', 'Infinity', '-Infinity'] }],
      };
  }
}

export function rowSchema(
  schema: Schema,
  direction: Direction,
  required: readonly string[],
  descriptions: ReadonlyMap<string, string | undefined> = new Map(),
): JsonSchema {
  const columns = Object.entries(schema).map(
    ([name, type]) =>
      [name, { ...valueSchema(type, direction), description: descriptions.get(name) }] as const,
  );
  return objectOf(Object.fromEntries(columns), [...new Set(required)]);
}
