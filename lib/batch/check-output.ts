import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import { pickColumns } from '../definitions/views.js';
import { featureColumns, keyColumns, layoutOf, storedSchema } from '../features/batch-store/layout.js';
import { decodeTable } from '../formats/stored-table.js';
import { getObject } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import { columnOf } from '../values/table.js';
import { storageType } from '../values/types.js';
import { type Output, rowChecker, type Written } from './output-rows.js';

/** One file of the result of `computeJobs`. */
export interface OutputFile {
  readonly key: string;
  readonly index: number;
}

/** Stores the file among the set's rows as the engine wrote it, having read only what a row can be refused for. */
export async function checkOutput(
  objects: ObjectStore,
  set: BatchFeatureSet,
  output: Output,
  { key, index }: OutputFile,
): Promise<Written> {
  const layout = layoutOf(set);
  const schema = storedSchema(layout);
  const textColumns = featureColumns(layout).filter((name) => storageType(schema[name]!) === 'varchar');
  const body = await getObject(objects, key);
  const table = await decodeTable(
    body,
    pickColumns(schema, [...keyColumns(layout), 't', 'run', ...textColumns]),
  );
  const keys = keyColumns(layout).map((name) => columnOf(table, name));
  const texts = textColumns.map((name) => columnOf(table, name));
  const times = output.recipe.snapshots ? [] : columnOf(table, 't');
  const check = rowChecker(set, output);
  columnOf(table, 'run').forEach((run, row) =>
    check(run as number, {
      keys: keys.map((cells) => cells[row] ?? null),
      time: times[row],
      features: texts.map((cells) => cells[row] ?? null),
    }),
  );
  const rows = table.length;
  if (rows > 0) await objects.put(`${output.prefix}rows-${index}.parquet`, body);
  return output.recipe.snapshots ? { rows, timed: 0, stamped: rows } : { rows, timed: rows, stamped: 0 };
}
