import { declaredTask, exampleSources, type Model } from '../definitions/models.js';
import type { Source } from '../definitions/sources.js';
import { type ModelShape, shapeOf } from '../definitions/views.js';
import { chunkWriter, type StagedChunk } from '../features/datasets/staged-rows.js';
import { type Problems, type ProblemTally, problemTally } from '../features/problems.js';
import { rowNumber } from '../features/row-number.js';
import { callUserCode, derivation, RowError, rowMessage, userRowMaker } from '../features/user-code.js';
import { type RowBatch, rowPlace } from '../formats/row-batch.js';
import type { WorkflowPorts } from '../ports/index.js';
import { messageOf } from '../support/errors.js';
import { userValue } from '../values/convert-cell.js';
import { cellParser } from '../values/parse-cell.js';
import { columnOf, rowPicker, takeRows } from '../values/table.js';
import {
  type Cell,
  type CellRow,
  type ColumnType,
  isFloating,
  type Schema,
  type Table,
} from '../values/types.js';
import { type Side, SIDES } from './example-blocks.js';
import { type ExamplePiece, pieceName, readExamples } from './example-source.js';
import { sideChooser } from './splits.js';

const UNREAD_ROW: CellRow = {};

type Span = readonly [first: number, last: number];

export interface StageTask {
  readonly piece: ExamplePiece;
  /** The piece's place in `exampleSources`, and among all pieces. */
  readonly source: number;
  readonly index: number;
  readonly prefix: string;
  /** The time of examples that have none. */
  readonly now: number;
}

export interface StagedExamples {
  /** The first and last time on each side that has any. */
  readonly times: Partial<Record<Side, Span>>;
  readonly chunks: readonly StagedChunk[];
  readonly unlabelled: number;
  readonly problems: Problems;
}

export function exampleColumns({ given, labelType }: ModelShape): Schema {
  return { ...given, _mr_label: labelType, _mr_test: 'boolean' };
}

/** Stages the examples that pass `where` and have a label, with only the columns that serving is given too. */
export async function stageExamples(
  ports: WorkflowPorts,
  model: Model,
  task: StageTask,
): Promise<StagedExamples> {
  const source = exampleSources(model)[task.source] as Source;
  const writer = chunkWriter(ports.objects, task.prefix, task.index, exampleColumns(shapeOf(model)));
  const tally = problemTally();
  const toExamples = exampleMaker(model, source, task, tally);
  const times: StagedExamples['times'] = {};
  let unlabelled = 0;
  for await (const batch of readExamples(ports, source, task.piece)) {
    for (const { message } of batch.rejected) tally.add(message);
    const made = toExamples(batch);
    unlabelled += made.unlabelled;
    for (const side of source.timestamp === undefined ? [] : SIDES)
      times[side] = widened(times[side], made.examples, side);
    await writer.write(made.examples);
  }
  return { times, chunks: writer.chunks, unlabelled, problems: tally.problems() };
}

function widened(span: Span | undefined, examples: Table, side: Side): Span | undefined {
  const [times, isTest] = [columnOf(examples, '_mr_time') as number[], columnOf(examples, '_mr_test')];
  let [first, last] = span ?? [Infinity, -Infinity];
  for (let row = 0; row < times.length; row++) {
    if (isTest[row] !== (side === 'test')) continue;
    first = Math.min(first, times[row]!);
    last = Math.max(last, times[row]!);
  }
  return first <= last ? [first, last] : undefined;
}

/** Works by column: a row is put together only for what needs one, and a column is copied only if it changes. */
function exampleMaker(
  model: Model,
  source: Source,
  task: StageTask,
  tally: ProblemTally,
): (batch: RowBatch) => { examples: Table; unlabelled: number } {
  const { examples, label, where, name } = model;
  const { timestamp } = source;
  const { labelType, given } = shapeOf(model);
  const isTest = sideChooser(model, task.source > 0);
  const mustBeFinite = isFloating(labelType) && declaredTask(model, labelType) === 'regression';
  const toUserRow = userRowMaker(examples.schema);
  const derive = typeof label === 'string' ? undefined : derivation(`the label of model "${name}"`, label);
  const whereName = `\`where\` of model "${name}"`;
  const needsRow = where !== undefined || derive !== undefined || 'fraction' in model.split;
  const retyped = Object.entries(given).flatMap(([column, type]) => {
    const from = examples.schema[column] ?? type;
    return from === type ? [] : { column, convert: converter(column, from, type) };
  });

  return ({ table, positions }) => {
    const { length } = table;
    const blank = (): Cell[] => new Array<Cell>(length);
    const cellsOf = (column: string): readonly Cell[] => table.columns.get(column) ?? blank().fill(null);
    const times = timestamp === undefined ? blank().fill(task.now) : cellsOf(timestamp);
    const [numbers, sides] = [blank(), blank()];
    const labels = typeof label === 'string' ? (cellsOf(label) as Cell[]) : blank();
    const conversions = retyped.map((one) => ({ ...one, from: cellsOf(one.column), to: blank() }));
    const kept: number[] = [];
    const rowAt = rowPicker(table);
    let unlabelled = 0;

    for (let at = 0; at < length; at++) {
      try {
        const row = needsRow ? rowAt(at) : UNREAD_ROW;
        const time = times[at] as number | null;
        if (where && !callUserCode(whereName, where, toUserRow(row), time ?? NaN)) continue;
        if (time === null)
          throw new RowError(`column "${timestamp}": the value is missing. Every example needs its time.`);
        if (derive) labels[at] = derive(toUserRow(row), time);
        const value = labels[at];
        if (mustBeFinite && value !== null && !Number.isFinite(value))
          throw new RowError(`the label is ${value}. Leave such rows out with \`where\`.`);
        numbers[at] = rowNumber(task.index, positions[at]!);
        sides[at] = isTest(row, time);
        for (const { convert, from, to } of conversions) to[at] = convert(from[at] ?? null);
        if (value === null) unlabelled++;
        else kept.push(at);
      } catch (error) {
        tally.add(`${rowPlace(pieceName(source, task.piece), positions[at]!)}, ${rowMessage(error)}`);
      }
    }

    const columns = new Map([
      ...Object.keys(given).map((column) => [column, cellsOf(column)] as const),
      ...conversions.map(({ column, to }) => [column, to] as const),
      ...Object.entries({ _mr_row: numbers, _mr_time: times, _mr_label: labels, _mr_test: sides }),
    ]);
    const all = { length, columns };
    return { examples: kept.length === length ? all : takeRows(all, kept), unlabelled };
  };
}

/** An example's number becomes what the same number in a request would. */
function converter(column: string, from: ColumnType, to: ColumnType): (cell: Cell) => Cell {
  const [toValue, parse] = [userValue(from), cellParser(to)];
  return (cell) => {
    try {
      return parse(toValue(cell));
    } catch (error) {
      throw new RowError(`column "${column}": ${messageOf(error)}`);
    }
  };
}
