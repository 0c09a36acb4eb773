import { rowBuilder } from '../../values/compiled-rows.js';
import { cellParser } from '../../values/parse-cell.js';
import { columnProblem, type ParserFor } from '../../values/parse-row.js';
import { takeRows } from '../../values/table.js';
import {
  type Cell,
  type ColumnType,
  isNumeric,
  type Json,
  type Schema,
  type Table,
} from '../../values/types.js';
import { ValueError } from '../../values/value-error.js';
import { carryColumn } from '../carry.js';
import { distinctNames, matchColumns, requireType, schemaOf } from '../match-columns.js';
import { rawJson } from '../raw-json.js';
import { type Extras, rowPlace, type RowBatch } from '../row-batch.js';
import { cellCursor, valueCursor } from './cell-cursor.js';
import { columnsOf, type ParquetColumn } from './columns.js';
import type { ParquetFile } from './parquet-file.js';
import { groupsOf, rowsPerBatch, type RowRange } from './row-groups.js';

export function parquetColumns(file: ParquetFile): Schema {
  return schemaOf(columnsOf(file));
}

interface WantedColumn {
  readonly name: string;
  readonly column: ParquetColumn;
  readonly parse: (value: unknown) => Cell;
  /** Its values mean the same whatever the rest of the file holds, so they can be parsed in any order. */
  readonly isTyped: boolean;
}

export async function* readParquetRows(
  file: ParquetFile,
  range: RowRange | undefined,
  schema: Schema,
  parserFor: ParserFor,
  { keepRaw = false, carry }: Extras = {},
): AsyncGenerator<RowBatch> {
  const all = columnsOf(file);
  const { groups, first, start, end } = groupsOf(file, range);
  const cursors = new Map(all.map((column) => [column, valueCursor(file, column, groups)]));
  const wanted = wantedColumns(file, all, schema, parserFor).map(({ isTyped, ...one }) => ({
    ...one,
    quickly: isTyped && !keepRaw ? cellCursor(file, one.column, groups, one.parse) : undefined,
  }));
  const carried = carriedColumns(file, all, carry ?? {}).map(({ name, type, column }) => ({
    name,
    type,
    column,
    quickly: column.type === type ? cellCursor(file, column, groups, cellParser(type)) : undefined,
  }));
  const read = keepRaw ? all : [...new Set(wanted.map(({ column }) => column))];
  const rawNames = distinctNames(read.map(({ name }) => name));
  const toJson = read.map(({ type }) => rawJson(type));

  const most = rowsPerBatch(groups, [...read, ...carried.map(({ column }) => column)], keepRaw);
  // Equal batches, so that a group a little over the limit does not leave a tiny one.
  const size = Math.ceil((end - start) / Math.ceil((end - start) / most));
  for (let at = start; at < end; at += size) {
    const count = Math.min(size, end - at);
    const valuesOf = (column: ParquetColumn): Promise<readonly unknown[]> =>
      cursors.get(column)!(at - first, count);
    // All columns are fetched at once. The values of one that has no cells yet wait in its cursor.
    const ready = await Promise.all(
      [...wanted, ...carried].map(async ({ column, quickly }) => {
        const cells = await quickly?.(at - first, count);
        if (!cells) await valuesOf(column);
        return cells;
      }),
    );

    // In the schema's order, which decides the problem that a row reports.
    const problems = new Map<number, string>();
    const columns = new Map<string, readonly Cell[]>();
    for (const [place, { name, column, parse }] of wanted.entries())
      columns.set(name, ready[place] ?? parseColumn(name, await valuesOf(column), parse, problems));
    const copies = new Map<string, readonly Cell[]>();
    for (const [place, { name, type, column }] of carried.entries())
      copies.set(
        name,
        ready[wanted.length + place] ??
          carryColumn(file.name, at, name, type, (await valuesOf(column)).map(rawJson(column.type))),
      );

    const values = keepRaw || problems.size > 0 ? await Promise.all(read.map(valuesOf)) : [];
    const rawRow = rowBuilder(
      rawNames.map((name, place) => [name, (row: number) => toJson[place]!(values[place]![row])]),
    );
    yield {
      ...withoutBadRows(file.name, at, { length: count, columns }, problems, rawRow),
      ...(keepRaw && { raw: Array.from({ length: count }, (_none, row) => rawRow(row)) }),
      ...(carry && { carried: { length: count, columns: copies } }),
    };
  }
}

function withoutBadRows(
  fileName: string,
  start: number,
  table: Table,
  problems: ReadonlyMap<number, string>,
  rawRow: (row: number) => Json,
): RowBatch {
  const positions = new Array<number>(table.length - problems.size);
  const rejected: RowBatch['rejected'] = [];
  for (let row = 0; row < table.length; row++) {
    const problem = problems.size > 0 ? problems.get(row) : undefined;
    if (problem === undefined) {
      positions[row - rejected.length] = start + row;
    } else {
      const message = `${rowPlace(fileName, start + row)}: ${problem}`;
      rejected.push({ position: start + row, message, raw: JSON.stringify(rawRow(row)) });
    }
  }
  const good =
    rejected.length === 0
      ? table
      : takeRows(
          table,
          positions.map((position) => position - start),
        );
  return { start, count: table.length, table: good, positions, rejected };
}

function carriedColumns(
  file: ParquetFile,
  all: readonly ParquetColumn[],
  carry: Schema,
): { name: string; type: ColumnType; column: ParquetColumn }[] {
  const places = matchColumns(file.name, distinctNames(all.map(({ name }) => name)), carry);
  return Object.entries(carry).map(([name, type], at) => ({ name, type, column: all[places[at]!]! }));
}

function wantedColumns(
  file: ParquetFile,
  all: readonly ParquetColumn[],
  schema: Schema,
  parserFor: ParserFor,
): WantedColumn[] {
  const names = all.map(({ name }) => name);
  const places = matchColumns(file.name, names, schema);
  return Object.entries(schema).map(([name, type], at) => {
    const column = all[places[at]!]!;
    if (column.node.element.logical_type?.type !== 'NULL')
      requireType(file.name, names, column, { name, type });
    // A value that is stored as a time or as the declared type, or a binary number, has no spelling to work out.
    const isTyped =
      [type, 'timestamp', 'date'].includes(column.type) ||
      (isNumeric(type) && ['int', 'bigint', 'float', 'double'].includes(column.type));
    return { name, column, isTyped, parse: isTyped ? cellParser(type) : parserFor(type, name) };
  });
}

/** Notes the first problem of each row in `problems`. */
function parseColumn(
  name: string,
  values: readonly unknown[],
  parse: (value: unknown) => Cell,
  problems: Map<number, string>,
): Cell[] {
  return values.map((value, row) => {
    try {
      return parse(value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      if (!problems.has(row)) problems.set(row, columnProblem(name, error).message);
      return null;
    }
  });
}
