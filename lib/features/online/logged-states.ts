import { readTables } from '../../formats/read-tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { columnOf, concatTables, rowPicker } from '../../values/table.js';
import type { Cell, CellRow, Schema } from '../../values/types.js';
import type { SetPlan } from '../set-plan.js';
import { stateColumns, type StateJobs } from '../sql/state-sql.js';
import { itemKey } from './item-key.js';
import { addToFeature, distinctFeatures, emptyState, idHash, type KeyState } from './key-state.js';

/** What the log says of one part's keys, up to the cut. A state is many times its rows, so it is made when asked for. */
export interface LoggedStates {
  /** Item keys, sorted. */
  readonly keys: readonly string[];
  has(key: string): boolean;
  stateOf(key: string): KeyState;
  cellsOf(key: string): Cell[];
}

interface KeyedRows {
  readonly keys: ReadonlyMap<string, unknown>;
  rowsOf(key: string): CellRow[];
}

export async function readLoggedStates(
  objects: ObjectStore,
  plan: SetPlan,
  { files, build }: { readonly files: StateJobs<readonly string[]>; readonly build: number },
): Promise<LoggedStates> {
  const { id, schema } = plan.set.source;
  const features = distinctFeatures(plan).map((feature) => ({ feature, columns: stateColumns(feature) }));
  const marks = await readKeyed(objects, plan, files.marks, {
    shard: 'string',
    seq: 'string',
    arrived: 'timestamp',
  });
  const buckets = await readKeyed(objects, plan, files.buckets, {
    newest: 'timestamp',
    ...Object.fromEntries(features.flatMap(({ columns }) => columns)),
  });
  const ids = await readKeyed(objects, plan, files.ids ?? [], {
    id: schema[id ?? ''] ?? 'string',
    recency: 'int',
  });

  const stateOf = (key: string): KeyState => {
    const state = emptyState(build);
    for (const row of marks.rowsOf(key)) {
      const shard = row.shard as string | null;
      if (shard !== null)
        state.marks.set(shard, { shard, sequence: row.seq as string, arrived: row.arrived as number });
    }
    for (const row of buckets.rowsOf(key)) {
      state.newest = Math.max(state.newest, row.newest as number);
      for (const { feature, columns } of features) {
        const [slot = null, ...cells] = columns.map(([name]) => row[name] ?? null);
        const { aggregator } = feature;
        if (slot === null || cells[0] === null) continue;
        const partial = aggregator.sql ? cells : aggregator.prepare(cells[0] ?? null, row.newest as number);
        addToFeature(state, feature, slot as number, partial);
      }
    }
    const oldestFirst = ids.rowsOf(key).sort((a, b) => (b.recency as number) - (a.recency as number));
    for (const row of oldestFirst) state.ids.add(idHash(row.id ?? null));
    return state;
  };

  // Every key that was ever logged has a row of marks.
  return {
    keys: [...marks.keys.keys()].sort(),
    has: (key) => marks.keys.has(key),
    stateOf,
    cellsOf: (key) => Object.keys(plan.keySchema).map((name) => marks.rowsOf(key)[0]?.[name] ?? null),
  };
}

async function readKeyed(
  objects: ObjectStore,
  { set, keySchema }: SetPlan,
  files: readonly string[],
  schema: Schema,
): Promise<KeyedRows> {
  const table = concatTables(await readTables(objects, files, { ...keySchema, ...schema }));
  const keyColumns = files.length > 0 ? Object.keys(keySchema).map((name) => columnOf(table, name)) : [];
  // Each key's rows form a chain, from its first.
  const [first, next] = [new Map<string, number>(), new Int32Array(table.length)];
  for (let row = table.length - 1; row >= 0; row--) {
    const key = itemKey(
      set.name,
      keyColumns.map((cells) => cells.at(row) ?? null),
    );
    next[row] = first.get(key) ?? -1;
    first.set(key, row);
  }
  const rowAt = rowPicker(table);
  return {
    keys: first,
    rowsOf(key) {
      const rows = [];
      for (let row = first.get(key) ?? -1; row >= 0; row = next[row]!) rows.push(rowAt(row));
      return rows;
    },
  };
}
