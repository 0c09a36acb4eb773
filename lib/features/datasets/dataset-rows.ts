import type { View } from '../../definitions/views.js';
import type { SharedChunks } from '../../formats/parquet/file-encoder.js';
import { type FilePiece, readRows } from '../../formats/read-rows.js';
import { rowPlace } from '../../formats/row-batch.js';
import { encodeTypedParquet, joinTypedParquet } from '../../formats/typed-parquet.js';
import { getObject } from '../../ports/documents.js';
import type { WorkflowPorts } from '../../ports/index.js';
import { MillraceError, show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import type { FileOptions } from '../../values/file-options.js';
import { columnOf, nullCells } from '../../values/table.js';
import type { Cell, Schema } from '../../values/types.js';
import { type Problems, problemTally, type ProblemTally } from '../problems.js';
import { positionInFile, rowNumber } from '../row-number.js';
import { assemble, type Assembly } from './assemble.js';
import { chunkWriter, type StagedChunk } from './staged-rows.js';

export const ERROR_COLUMN = '_mr_error';

export interface DatasetShape {
  readonly view: View;
  readonly timestamp: string;
  /** The columns that are read from the file. */
  readonly read: Schema;
  /** The file's columns that are copied as they are written, from bad rows too. */
  readonly carry: Schema;
  /** The result's other columns: the view's, the row's number from 1, and why it failed if it did. */
  readonly added: Schema;
}

export function datasetShape(
  view: View,
  timestamp: string,
  keep: Schema = {},
  carry: Schema = {},
): DatasetShape {
  const read: Schema = { ...keep, [timestamp]: 'timestamp', ...view.given };
  if (read[timestamp] !== 'timestamp' && read[timestamp] !== 'date') {
    throw new MillraceError(
      `"${view.name}" reads ${show(timestamp)} as ${withArticle(read[timestamp])}, so it cannot be the timestamp.`,
    );
  }
  const names = [...Object.keys(read), ...Object.keys(view.added)].map((name) => name.toLowerCase());
  const clash =
    names.find((name, index) => names.indexOf(name) !== index || isReserved(name)) ??
    Object.keys(carry).find((name) => names.includes(name.toLowerCase()) || isReserved(name));
  if (clash !== undefined) {
    throw new MillraceError(
      `The rows' column ${show(clash)} has a name that "${view.name}" or Millrace uses. Rename it.`,
    );
  }
  return {
    view,
    timestamp,
    read,
    carry,
    added: { ...view.added, _mr_row: 'bigint', [ERROR_COLUMN]: 'string' },
  };
}

export function isReserved(column: string): boolean {
  return column.toLowerCase().startsWith('_mr_');
}

/** What the join and the derived fields need. */
function stagedColumns({ given }: View): Schema {
  return { ...given, [ERROR_COLUMN]: 'string' };
}

/** Where a chunk's own columns wait, already encoded as the result will have them. */
function ownKey(workPrefix: string, { label }: StagedChunk): string {
  return `${workPrefix}own/${label}.parquet`;
}

export function rowsPrefix(workPrefix: string): string {
  return `${workPrefix}rows/`;
}

export function resultPrefix(workPrefix: string): string {
  return `${workPrefix}dataset/`;
}

/** Stages every row of the piece. A bad one keeps its place, with nulls and the reason. */
export async function stageDatasetRows(
  { files, objects }: WorkflowPorts,
  { view, timestamp, read, carry }: DatasetShape,
  options: FileOptions,
  {
    piece,
    index,
    workPrefix,
  }: { readonly piece: FilePiece; readonly index: number; readonly workPrefix: string },
): Promise<{ chunks: StagedChunk[] }> {
  const writer = chunkWriter(objects, rowsPrefix(workPrefix), index, stagedColumns(view));
  for await (const batch of readRows(files, piece, read, { ...options, carry })) {
    const { table, carried, positions, rejected, start, count } = batch;
    if (count === 0) continue;
    const inPlace = (cells: readonly Cell[]): readonly Cell[] => {
      if (rejected.length === 0) return cells;
      const spread = new Array<Cell>(count).fill(null);
      positions.forEach((position, row) => (spread[position - start] = cells[row] ?? null));
      return spread;
    };
    const columns = new Map([...table.columns].map(([name, cells]) => [name, inPlace(cells)]));
    const times = columns.get(timestamp) ?? [];
    const reasons = new Map(rejected.map(({ position, message }) => [position - start, message]));
    for (let row = times.indexOf(null); row >= 0; row = times.indexOf(null, row + 1)) {
      const place = `${rowPlace(piece.file.name, start + row)}, column ${show(timestamp)}`;
      if (!reasons.has(row)) reasons.set(row, `${place}: the value is missing. Every row needs its time.`);
    }
    const errors = withReasons(nullCells(count), reasons);

    const staged = new Map(columns)
      .set('_mr_time', times)
      .set('_mr_row', countFrom(rowNumber(index, start), count))
      .set(ERROR_COLUMN, errors);
    const shared: SharedChunks = new Map();
    await writer.write({ length: count, columns: staged }, shared);
    const own = { length: count, columns: new Map([...columns, ...(carried?.columns ?? [])]) };
    await objects.put(
      ownKey(workPrefix, writer.chunks.at(-1) as StagedChunk),
      encodeTypedParquet({ ...read, ...carry }, own, shared),
    );
  }
  return { chunks: writer.chunks };
}

/** Writes a Parquet file per chunk under `resultPrefix`. Their names sort in input order. */
export async function writeDatasetRows(
  { objects }: WorkflowPorts,
  { view, read, carry, added }: DatasetShape,
  {
    assembly,
    fileName,
    workPrefix,
  }: { readonly assembly: Assembly; readonly fileName: string; readonly workPrefix: string },
): Promise<{ problems: Problems }> {
  const tally = problemTally();
  const needed: Schema =
    Object.keys(view.derived).length > 0 ? stagedColumns(view) : { [ERROR_COLUMN]: 'string' };
  for await (const { chunk, table, failures } of assemble(objects, view, needed, assembly)) {
    const start = positionInFile(columnOf(table, '_mr_row')[0] as number);
    const reasons = [...failures].map(
      ([row, reason]) => [row, `${rowPlace(fileName, start + row)}: ${reason}`] as const,
    );
    const errors = withReasons(columnOf(table, ERROR_COLUMN), new Map(reasons));
    tallyErrors(tally, errors);
    const columns = new Map(table.columns)
      .set(ERROR_COLUMN, errors)
      .set('_mr_row', countFrom(start + 1, table.length));
    const halves = [
      await getObject(objects, ownKey(workPrefix, chunk)),
      encodeTypedParquet(added, { length: table.length, columns }),
    ];
    await objects.put(
      `${resultPrefix(workPrefix)}${chunk.label}.parquet`,
      joinTypedParquet({ ...read, ...carry, ...added }, ...halves),
    );
  }
  return { problems: tally.problems() };
}

function tallyErrors(tally: ProblemTally, errors: readonly Cell[]): void {
  for (let row = 0; row < errors.length; row++) if (errors[row] !== null) tally.add(errors[row] as string);
}

function withReasons(errors: readonly Cell[], reasons: ReadonlyMap<number, string>): readonly Cell[] {
  return reasons.size === 0 ? errors : errors.map((error, row) => reasons.get(row) ?? error);
}

function countFrom(first: number, count: number): number[] {
  const numbers = new Array<number>(count);
  for (let at = 0; at < count; at++) numbers[at] = first + at;
  return numbers;
}
