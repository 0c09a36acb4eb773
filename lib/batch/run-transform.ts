import { format } from 'node:util';
import { type BatchFeatureSet, readsOf, sqlName } from '../definitions/batch-sets.js';
import { layoutOf } from '../features/batch-store/layout.js';
import { type UserRow, userRowMaker } from '../features/user-code.js';
import { readTables } from '../formats/read-tables.js';
import type { ObjectStore } from '../ports/object-store.js';
import { getOrAdd, isRecord, total } from '../support/collections.js';
import { messageOf, MillraceError, show } from '../support/errors.js';
import { iso } from '../support/time.js';
import { counted } from '../support/wording.js';
import { rowParser } from '../values/parse-row.js';
import type { Cell, Schema } from '../values/types.js';
import { type Output, type OutputRow, outputWriter, type Written } from './output-rows.js';
import { checkLoad, isSplitByKey, type TransformTask } from './plan-transform.js';
import type { Recipe } from './recipe.js';
import { readSpan, type Run } from './runs.js';
import { visibleFrom } from './set-sql.js';
import { byKey, rowsIn, type Timeline, timelineOf } from './source-rows.js';
import { stagedSchema } from './source-views.js';
import { hull } from './spans.js';

export interface Transformed extends Written {
  /** The features that some row had a property for. */
  readonly named: readonly string[];
}

/** Calls the transform for each run and each key that the run reads. */
export async function runTransform(
  objects: ObjectStore,
  set: BatchFeatureSet,
  output: Output,
  task: TransformTask,
  writeLog: (line: string) => void,
): Promise<Transformed> {
  const runs = output.runs.slice(...task.runs);
  const { keys: keySchema } = layoutOf(set);
  const keyNames = Object.keys(keySchema);
  const reads = readsOf(set);
  const loaded = await Promise.all(
    reads.map(async (read, index) => {
      const tables = await readTables(objects, task.files[index] ?? [], stagedSchema(read.source.schema));
      return rowsIn(read, tables, hull(runs.map((run) => readSpan(read, run))));
    }),
  );
  checkLoad(set, total(loaded.map((rows) => rows.length)), 'one task of its transform got');

  const entities = new Map<string, { key: Cell[] | null; timelines: Timeline[] }>();
  if (set.wholeTable) entities.set('', { key: null, timelines: [] });
  const shared = reads.map((read, index) => {
    if (!isSplitByKey(set, read)) return timelineOf(read, loaded[index]!);
    for (const [text, { key, rows }] of byKey(loaded[index]!, keyNames)) {
      if (key.includes(null))
        writeLog(`Left out ${counted(rows.length, 'row')} of "${read.source.name}" with a null key.`);
      else getOrAdd(entities, text, () => ({ key, timelines: [] })).timelines[index] = timelineOf(read, rows);
    }
    return undefined;
  });

  const makers = reads.map(({ source }) => userRowMaker(source.schema));
  const makeKey = userRowMaker(keySchema);
  const named = new Set<string>();
  const parse = resultParser(set, output.recipe, named);
  const writer = outputWriter(set, output);
  const log = (...values: unknown[]): void => writeLog(format(...values));

  for (const run of runs) {
    // Rows that every key's call shares are frozen, so that no call can change what the next one sees.
    const seal = (row: UserRow): UserRow => (set.wholeTable ? row : Object.freeze(row));
    const whole = shared.map((timeline, index) => timeline?.(run).map((row) => seal(makers[index]!(row))));
    const from = visibleFrom(set, run);
    for (const { key, timelines } of entities.values()) {
      const own = reads.map((_read, index) => timelines[index]?.(run) ?? []);
      if (key && own.every((rows) => rows.length === 0)) continue;
      const tables: Record<string, UserRow[]> = {};
      reads.forEach(({ source: { name } }, index) => {
        tables[name] = tables[sqlName(name)] = whole[index]?.slice() ?? own[index]!.map(makers[index]!);
      });
      const keyRow =
        key && makeKey(Object.fromEntries(keyNames.map((name, index) => [name, key[index] ?? null])));
      const given = keyRow && keyNames.length === 1 ? keyRow[keyNames[0]!] : keyRow;
      let result: unknown;
      try {
        result = await set.transform?.(tables, {
          key: given,
          from: new Date(from),
          to: new Date(run.to),
          log,
        });
      } catch (error) {
        fail(run, key, `threw: ${messageOf(error)}`);
      }
      if (!Array.isArray(result))
        fail(run, key, `returned ${show(result)}. Return a list of rows, which may be empty.`);
      for (const raw of result as unknown[]) writer.add(run.to, parse(raw, run, key));
    }
  }
  return { ...(await writer.save(objects, `rows-${task.index}`)), named: [...named] };
}

function fail(run: Run, key: readonly Cell[] | null, problem: string): never {
  throw new MillraceError(
    `in the run at ${iso(run.to)}, the transform${key ? ` for key ${show(key)}` : ''} ${problem}`,
  );
}

/** A row may leave out its key, which is then the call's. */
function resultParser(
  set: BatchFeatureSet,
  { timestamp, arrival, snapshots }: Recipe,
  named: Set<string>,
): (raw: unknown, run: Run, key: readonly Cell[] | null) => OutputRow {
  const { keys, features } = layoutOf(set);
  const times: Schema = Object.fromEntries(
    [timestamp ?? [], arrival ?? []].flat().map((name) => [name, 'timestamp']),
  );
  const parse = rowParser({ ...times, ...keys, ...features });
  const [keyNames, featureNames] = [Object.keys(keys), Object.keys(features)];
  return (raw, run, key) => {
    const parsed = parse(raw);
    if ('problem' in parsed) return fail(run, key, `returned a bad row: ${parsed.problem.message}`);
    const { row } = parsed;
    const has = (name: string): boolean => row[name] !== null || (isRecord(raw) && Object.hasOwn(raw, name));
    const given = keyNames.map((name, index) => row[name] ?? key?.[index] ?? null);
    if (key?.some((cell, index) => cell !== given[index])) {
      fail(run, key, `returned a row for key ${show(given)}. For work across keys, set wholeTable: true.`);
    }
    if (named.size < featureNames.length) for (const name of featureNames) if (has(name)) named.add(name);
    const isTimed = timestamp !== undefined && (snapshots === false || has(timestamp));
    return {
      keys: given,
      time: isTimed ? row[timestamp] : undefined,
      arrived: arrival === undefined ? null : (row[arrival] ?? null),
      features: featureNames.map((name) => row[name] ?? null),
    };
  };
}
