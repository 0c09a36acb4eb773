import { stringifyValues } from '../../values/json-row.js';
import { cellParser } from '../../values/parse-cell.js';
import { columnProblem, type ParserFor } from '../../values/parse-row.js';
import { tableOf } from '../../values/table.js';
import type { CellRow, Json, Schema } from '../../values/types.js';
import { ValueError } from '../../values/value-error.js';
import { distinctNames, matchColumns, requireType, schemaOf } from '../match-columns.js';
import type { ByteSource } from '../byte-source.js';
import { rawJson } from '../raw-json.js';
import { batchLimits, rowPlace, type RowBatch } from '../row-batch.js';
import { openAvro } from './avro-file.js';

export async function avroColumns(source: ByteSource): Promise<Schema> {
  return schemaOf((await openAvro(source)).fields);
}

export async function* readAvroRows(
  source: ByteSource,
  schema: Schema,
  parserFor: ParserFor,
  keepRaw = false,
): AsyncGenerator<RowBatch> {
  const { fields, blocks } = await openAvro(source);
  const names = fields.map(({ name }) => name);
  const places = matchColumns(source.name, names, schema);
  const columns = Object.entries(schema).map(([name, type], at) => {
    const field = fields[places[at]!]!;
    requireType(source.name, names, field, { name, type });
    const parse = field.type === type && type !== 'string' ? cellParser(type) : parserFor(type, name);
    return { name, place: places[at]!, parse };
  });
  const nested = fields.flatMap(({ isNested }, place) => (isNested ? [place] : []));
  const rawNames = distinctNames(names);
  const toJson = fields.map(({ type }) => rawJson(type));
  const rawRow = (values: unknown[]): Record<string, Json> =>
    Object.fromEntries(rawNames.map((name, place) => [name, toJson[place]!(values[place])]));

  // Rows are held as objects until their batch is full, as raw ones are.
  const limits = batchLimits(true);
  const rows: CellRow[] = [];
  const emptyBatch = (start: number): Omit<RowBatch, 'table'> => ({
    start,
    count: 0,
    positions: [],
    rejected: [],
    ...(keepRaw && { raw: [] }),
  });
  let [batch, size] = [emptyBatch(0), 0];
  for await (const block of blocks) {
    for (const { values, bytes } of block) {
      const position = batch.start + batch.count++;
      for (const place of nested) values[place] = asText(values[place]);
      batch.raw?.push(rawRow(values));
      const row: CellRow = {};
      let column = '';
      try {
        for (const { name, place, parse } of columns) row[(column = name)] = parse(values[place]);
        rows.push(row);
        batch.positions.push(position);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        const message = `${rowPlace(source.name, position)}: ${columnProblem(column, error).message}`;
        batch.rejected.push({ position, message, raw: JSON.stringify(rawRow(values)) });
      }
      size += bytes;
      if (batch.count < limits.rows && size < limits.bytes) continue;
      yield { ...batch, table: tableOf(schema, rows.splice(0)) };
      [batch, size] = [emptyBatch(position + 1), 0];
    }
  }
  if (batch.count > 0) yield { ...batch, table: tableOf(schema, rows) };
}

function asText(value: unknown): string | null {
  if (value === null || typeof value === 'string') return value;
  if (value instanceof Date) return value.toJSON();
  return typeof value === 'bigint' ? String(value) : stringifyValues(value);
}
