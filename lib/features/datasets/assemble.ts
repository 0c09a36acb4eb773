import type { Lookup, View } from '../../definitions/views.js';
import { readTables } from '../../formats/read-tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { ResultFile } from '../../ports/sql-engine.js';
import { groupBy } from '../../support/collections.js';
import { columnOf, concatTables } from '../../values/table.js';
import type { Cell, CellRow, Schema, Table } from '../../values/types.js';
import { fieldDeriver } from '../derive-fields.js';
import { rowMessage } from '../user-code.js';
import { ROW_COLUMNS, type StagedChunk } from './staged-rows.js';

/** The chunks of one part, and that part's result files for each lookup. */
export interface Assembly {
  readonly part: number;
  readonly chunks: readonly StagedChunk[];
  readonly results: readonly (readonly string[])[];
}

export interface AssembledChunk {
  readonly chunk: StagedChunk;
  /** The staged columns, the features and the derived fields. */
  readonly table: Table;
  /** Why a derived field or a user's own aggregation failed, by row. */
  readonly failures: ReadonlyMap<number, string>;
}

export function planAssemblies(
  chunks: readonly StagedChunk[],
  results: readonly (readonly ResultFile[])[],
): Assembly[] {
  return [...groupBy(chunks, (chunk) => chunk.part)].map(([part, ofPart]) => ({
    part,
    chunks: ofPart,
    results: results.map((files) => files.filter((file) => file.part === part).map((file) => file.key)),
  }));
}

/** Puts each staged row beside its features, in the order staged. `own` are the staged columns. */
export async function* assemble(
  objects: ObjectStore,
  view: View,
  own: Schema,
  { chunks, results }: Assembly,
): AsyncIterable<AssembledChunk> {
  const joiners = await Promise.all(
    view.lookups.map((lookup, index) => joiner(objects, lookup, results[index] ?? [])),
  );
  for (const chunk of chunks) {
    const staged = concatTables(await readTables(objects, [chunk.key], { ...own, ...ROW_COLUMNS }));
    const failures = new Map<number, string>();
    const columns = new Map([...staged.columns, ...joiners.flatMap((join) => join(staged, failures))]);
    addDerived(view, columns, staged.length, failures);
    yield { chunk, table: { length: staged.length, columns }, failures };
  }
}

async function joiner(
  objects: ObjectStore,
  { set, features }: Lookup,
  files: readonly string[],
): Promise<(staged: Table, failures: Map<number, string>) => [string, Cell[]][]> {
  const schema: Schema = {
    r: 'double',
    failure: 'string',
    ...Object.fromEntries(features.map(({ type }, index) => [`f${index}`, type])),
  };
  const result = concatTables(await readTables(objects, files, schema));
  const cellsOf = (name: string): readonly Cell[] => (files.length > 0 ? columnOf(result, name) : []);
  const [numbers, reasons] = [cellsOf('r') as readonly number[], cellsOf('failure')];

  return (staged, failures) => {
    const [rows, times] = [columnOf(staged, '_mr_row') as readonly number[], columnOf(staged, '_mr_time')];
    const found = placesOf(rows, numbers);
    for (let index = 0; index < found.length; index++) {
      const place = found[index] as number;
      if (place < 0 && times.at(index) !== null)
        throw new Error(`The query over "${set.name}" lost row ${rows.at(index)}.`);
      if (place >= 0 && reasons[place]) failures.set(index, reasons[place] as string);
    }
    return features.map(({ output }, index) => [output, cellsAt(cellsOf(`f${index}`), found)]);
  };
}

function cellsAt(cells: readonly Cell[], places: Int32Array): Cell[] {
  const found = new Array<Cell>(places.length);
  for (let row = 0; row < places.length; row++)
    found[row] = places[row]! < 0 ? null : cells.at(places[row]!)!;
  return found;
}

/** Where each of a chunk's row numbers is among `numbers`, or -1. They ascend, and come from one batch. */
function placesOf(rows: readonly number[], numbers: readonly number[]): Int32Array {
  const first = rows[0] ?? 0;
  const byOffset = new Int32Array((rows.at(-1) ?? 0) - first + 1).fill(-1);
  for (let place = 0; place < numbers.length; place++) {
    const offset = (numbers.at(place) as number) - first;
    if (offset >= 0 && offset < byOffset.length) byOffset[offset | 0] = place;
  }
  if (byOffset.length === rows.length) return byOffset;
  return Int32Array.from(rows, (row) => byOffset[row - first] as number);
}

function addDerived(
  view: View,
  columns: Map<string, readonly Cell[]>,
  length: number,
  failures: Map<number, string>,
): void {
  const outputs = Object.keys(view.derived).map((name) => ({
    name,
    cells: new Array<Cell>(length).fill(null),
  }));
  if (outputs.length === 0) return;

  const derive = fieldDeriver(view);
  const table = { length, columns };
  const times = columnOf(table, '_mr_time');
  const inputs = Object.keys({ ...view.given, ...view.features }).map((name) => ({
    name,
    cells: columnOf(table, name),
  }));
  const row: CellRow = {};
  for (let index = 0; index < length; index++) {
    if (times[index] === null || failures.has(index)) continue;
    for (const { name, cells } of inputs) row[name] = cells[index] ?? null;
    try {
      derive(row, times[index] as number);
      for (const { name, cells } of outputs) cells[index] = row[name] ?? null;
    } catch (error) {
      failures.set(index, rowMessage(error));
    }
  }
  for (const { name, cells } of outputs) columns.set(name, cells);
}
