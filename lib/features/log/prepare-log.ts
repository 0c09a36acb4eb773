import { readTables } from '../../formats/read-tables.js';
import { BATCH_ROWS } from '../../formats/row-batch.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { columnOf, concatTables, nullCells, rowPicker, takeRows } from '../../values/table.js';
import type { Cell, ColumnType, Schema } from '../../values/types.js';
import { eventPreparer } from '../prepare-event.js';
import { type Problems, problemTally } from '../problems.js';
import type { SetPlan } from '../set-plan.js';
import { eventFailure } from '../user-code.js';
import { groupFiles } from './log-files.js';
import { loggedSchema, ORIGIN_COLUMNS } from './positions.js';
import type { LogPart, LogSnapshot } from './snapshot.js';

/** Log files to pass through a set's functions, and the file that gets the result. */
export interface Preparation {
  readonly set: string;
  readonly inputs: readonly string[];
  readonly output: string;
}

/** What SQL reads for one set: the log itself, or the copy of it that the preparations will write. */
export interface SetLog {
  readonly snapshot: LogSnapshot;
  readonly preparations: readonly Preparation[];
}

/** A prepared event in SQL: keys k0…, time t, id, and inputs v0…, beside where it came from. */
export function preparedSchema({ set, keySchema, features }: SetPlan): Schema {
  const { id, schema } = set.source;
  return {
    ...keySchema,
    t: 'timestamp',
    id: id === undefined ? 'string' : (schema[id] as ColumnType),
    ...Object.fromEntries(features.map(({ index, inputType }) => [`v${index}`, inputType])),
    ...ORIGIN_COLUMNS,
  };
}

export function planSetLog(plan: SetPlan, snapshot: LogSnapshot, workPrefix: string): SetLog {
  if (!plan.runsCode) return { snapshot, preparations: [] };
  const preparations: Preparation[] = [];
  const redirect = (files: LogPart['files'], label: string): LogPart => {
    const prefix = `${workPrefix}prepared/${plan.set.name}/${label}/`;
    for (const group of groupFiles(files, BATCH_ROWS)) {
      preparations.push({
        set: plan.set.name,
        inputs: group.map(({ key }) => key),
        output: `${prefix}${preparations.length}.parquet`,
      });
    }
    return { prefix, files };
  };
  const segments = snapshot.segments.map((segment, index) => ({
    ...segment,
    ...redirect(segment.files, `history-${index}`),
  }));
  const live = [
    redirect(
      snapshot.live.flatMap(({ files }) => files),
      'live',
    ),
  ];
  return { snapshot: { ...snapshot, segments, live }, preparations };
}

/** An event on which a function fails is left out, as it is online. */
export async function prepareLog(
  objects: ObjectStore,
  plan: SetPlan,
  { inputs, output }: Preparation,
): Promise<{ problems: Problems }> {
  const { source } = plan.set;
  const prepare = eventPreparer(plan);
  const tally = problemTally();
  const log = concatTables(await readTables(objects, inputs, loggedSchema(source)));
  const eventAt = rowPicker({
    length: log.length,
    columns: new Map(Object.keys(source.schema).map((name) => [name, columnOf(log, name)])),
  });
  const column = (): Cell[] => new Array<Cell>(log.length);
  const [keys, values] = [plan.keyColumns.map(column), plan.features.map(column)];
  const kept = new Int32Array(log.length);
  let length = 0;
  for (let row = 0; row < log.length; row++) {
    const event = eventAt(row);
    try {
      const prepared = prepare(event);
      if (!prepared) continue;
      for (let place = 0; place < keys.length; place++) keys[place]![length] = prepared.keys[place]!;
      for (let place = 0; place < values.length; place++) values[place]![length] = prepared.inputs[place]!;
      kept[length++] = row;
    } catch (error) {
      tally.add(eventFailure(source, event, error));
    }
  }
  if (length === 0) return { problems: tally.problems() };
  for (const cells of [...keys, ...values]) cells.length = length;

  // No function can change an event's time, id or origin.
  const unchanged = new Map([
    ['t', columnOf(log, source.timestamp)],
    ['id', source.id === undefined ? nullCells(log.length) : columnOf(log, source.id)],
    ...Object.keys(ORIGIN_COLUMNS).map((name) => [name, columnOf(log, name)] as const),
  ]);
  const columns = new Map([
    ...(length === log.length
      ? unchanged
      : takeRows({ ...log, columns: unchanged }, kept.subarray(0, length)).columns),
    ...keys.map((cells, place) => [`k${place}`, cells] as const),
    ...plan.features.map(({ index }, place) => [`v${index}`, values[place] as Cell[]] as const),
  ]);
  await objects.put(output, encodeTable(preparedSchema(plan), { length, columns }));
  return { problems: tally.problems() };
}
