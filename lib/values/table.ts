import { concatenate, ownValue, total } from '../support/collections.js';
import { rowBuilder, rowMapper } from './compiled-rows.js';
import type { Cell, CellRow, ColumnType, Schema, Table } from './types.js';

/** A column that a row lacks is null there. */
export function tableOf(schema: Schema, rows: readonly CellRow[]): Table {
  const columns = new Map<string, Cell[]>();
  for (const name of Object.keys(schema)) {
    // Only a name such as `constructor` needs the slower look-up.
    const isInherited = name in Object.prototype;
    const cells = rows.map((row) => (isInherited ? ownValue(row, name) : row[name]) ?? null);
    columns.set(name, cells);
  }
  return { length: rows.length, columns };
}

let lastNulls: readonly Cell[] = [];

/** A column of nulls. A table often has several, and they share one array. */
export function nullCells(length: number): readonly Cell[] {
  return lastNulls.length === length ? lastNulls : (lastNulls = new Array<Cell>(length).fill(null));
}

export function columnOf(table: Table, name: string): readonly Cell[] {
  const cells = table.columns.get(name);
  if (!cells) throw new Error(`No column ${name} in a table of ${[...table.columns.keys()].join(', ')}`);
  return cells;
}

/** The rows at `indices`, in that order; an index may repeat. */
export function takeRows(table: Table, indices: ArrayLike<number>): Table {
  const columns = new Map<string, Cell[]>();
  for (const [name, cells] of table.columns) {
    const taken = new Array<Cell>(indices.length);
    for (let at = 0; at < indices.length; at++) taken[at] = cellAt(cells, indices[at]!);
    columns.set(name, taken);
  }
  return { length: indices.length, columns };
}

/** Every table must have the first one's columns. No tables make a table with no columns. */
export function concatTables(tables: readonly Table[]): Table {
  if (tables.length === 1) return tables[0]!;
  const length = total(tables.map((table) => table.length));
  const columns = new Map<string, readonly Cell[]>();
  for (const name of tables[0]?.columns.keys() ?? [])
    columns.set(name, concatenate(tables.map((table) => columnOf(table, name))));
  return { length, columns };
}

type Conversion<Value> = (type: ColumnType) => (cell: Cell) => Value;

/** Makes a fresh row of the schema's columns, each converted. */
export function rowConverter<Value>(
  schema: Schema,
  conversion: Conversion<Value>,
): (row: CellRow) => Record<string, Value> {
  return rowMapper<Cell, Value>(
    Object.entries(schema).map(([name, type]) => {
      const convert = conversion(type);
      return [name, (cell = null) => convert(cell)];
    }),
  );
}

/** The same, for the rows of a table by their index. */
export function rowReader<Value>(
  schema: Schema,
  table: Table,
  conversion: Conversion<Value>,
): (index: number) => Record<string, Value> {
  return rowBuilder(
    Object.entries(schema).map(([name, type]) => {
      const [cells, convert] = [columnOf(table, name), conversion(type)];
      return [name, (index: number) => convert(cells.at(index) ?? null)];
    }),
  );
}

/** Gives a table's rows, as cells, by their index. */
export function rowPicker(table: Table): (index: number) => CellRow {
  return rowBuilder(
    [...table.columns].map(([name, cells]) => [name, (index: number) => cellAt(cells, index)]),
  );
}

export function rowsOf(table: Table): CellRow[] {
  const rowAt = rowPicker(table);
  return Array.from({ length: table.length }, (_row, index) => rowAt(index));
}

function cellAt(cells: readonly Cell[], index: number): Cell {
  const cell = index < 0 ? undefined : cells.at(index);
  if (cell === undefined) throw new RangeError(`No row ${index} in a table of ${cells.length}`);
  return cell;
}
