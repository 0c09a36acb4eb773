import { MillraceError, show } from '../support/errors.js';
import { cellParser } from '../values/parse-cell.js';
import { nullCells } from '../values/table.js';
import { storageType, type Cell, type ColumnType, type Schema, type Table } from '../values/types.js';
import { ValueError } from '../values/value-error.js';
import { columnCursor } from './parquet/column-cursor.js';
import { columnsOf, type ParquetColumn } from './parquet/columns.js';
import { int64Numbers, valueReading } from './parquet/decode-values.js';
import { FileEncoder, type SharedChunks } from './parquet/file-encoder.js';
import { storedLayouts } from './parquet/layouts.js';
import { openParquet, type ParquetFile } from './parquet/parquet-file.js';
import type { ValueDecoder } from './parquet/read-pages.js';

const VERSION = { key: 'millrace.format', value: '1' };

/** Millrace's own Parquet: each column under its lower-cased name, as its `storageType`. */
export function encodeTable(schema: Schema, table: Table, shared?: SharedChunks): Uint8Array {
  return new FileEncoder(storedLayouts(schema), [VERSION]).add(table, shared).finish();
}

/** Reads what `encodeTable` or a SQL engine wrote. A column that the file lacks is null throughout. */
export async function decodeTable(bytes: Uint8Array, schema: Schema): Promise<Table> {
  const file = await openParquet({
    name: 'A stored table',
    size: bytes.length,
    read: (start, end) => Promise.resolve(bytes.subarray(start, end)),
  });
  const version = file.metadata.key_value_metadata?.find(({ key }) => key === VERSION.key)?.value;
  if (version !== undefined && version !== VERSION.value) {
    throw new MillraceError(
      `A stored table has format ${show(version)}, from a newer Millrace. Upgrade Millrace.`,
    );
  }

  const length = Number(file.metadata.num_rows);
  const stored = new Map(columnsOf(file).map((column) => [column.name.toLowerCase(), column]));
  const columns = new Map<string, readonly Cell[]>();
  for (const [name, type] of Object.entries(schema)) {
    const column = stored.get(name.toLowerCase());
    columns.set(name, column ? await readCells(file, column, type) : nullCells(length));
  }
  return { length, columns };
}

async function readCells(
  file: ParquetFile,
  column: ParquetColumn,
  type: ColumnType,
): Promise<readonly Cell[]> {
  const decode = cellDecoder(column, type);
  const values = await columnCursor(file, column, file.groups, decode)(Number(file.metadata.num_rows));
  if (decode) return values as Cell[];
  try {
    return values.map(cellParser(type));
  } catch (error) {
    if (error instanceof ValueError)
      throw new MillraceError(`Stored column ${show(column.name)}: ${error.message}`);
    throw error;
  }
}

/**
 * Straight to cells, for a column that is stored as `encodeTable` would store it. Any other goes through the
 * parser: an engine may have chosen its own type, as DuckDB does when it writes a sum of integers as DOUBLE.
 */
function cellDecoder({ node, type: found }: ParquetColumn, type: ColumnType): ValueDecoder | undefined {
  const { decode } = valueReading(node.element);
  if (found === 'bigint' && node.element.type === 'INT64' && storageType(type) === 'bigint') {
    return type === 'bigint' ? decode : int64Numbers;
  }
  if (found === 'double' && type === 'double') return decode;
  const isText = found === 'string' && node.element.converted_type === 'UTF8';
  return isText && storageType(type) === 'varchar' ? decode : undefined;
}
