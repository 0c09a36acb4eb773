import { readTables } from '../../formats/read-tables.js';
import type { StorePorts } from '../../ports/index.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { chunk, getOrAdd } from '../../support/collections.js';
import { rowsOf } from '../../values/table.js';
import type { Cell, CellRow, Schema } from '../../values/types.js';
import type { Cut } from '../log/snapshot.js';
import type { Segment } from '../log/segments.js';
import type { SetPlan } from '../set-plan.js';
import { stateColumns, type StateJobs } from '../sql/state-sql.js';
import { deadFrom, KEPT_WHEN_DEAD } from './expiry.js';
import { itemKey } from './item-key.js';
import {
  addToFeature,
  applyEvents,
  distinctFeatures,
  emptyState,
  idHash,
  type KeyState,
} from './key-state.js';
import { logTail } from './log-tail.js';
import { writeStates } from './write-states.js';

const KEYS_PER_WRITE = 1000;

export interface Rebuild {
  readonly build: number;
  /** Keys whose state has expired stay away. */
  readonly repairing: boolean;
  readonly cut: Cut;
  readonly segments: readonly Segment[];
  /** One part of each query's result. */
  readonly files: StateJobs<readonly string[]>;
}

/**
 * Replaces the items of one part's keys by what the log says, while events keep flowing. An event is
 * logged before it reaches an item, so the log, looked at after an item was read, holds all that the item
 * does; and if the item changes after that, the conditional write fails and is made again.
 */
export async function rebuildStates(
  ports: StorePorts,
  plan: SetPlan,
  rebuild: Rebuild,
): Promise<{ keys: number }> {
  const { states } = await statesFromResults(ports.objects, plan, rebuild);
  const readTail = logTail(ports, plan, rebuild, states);
  const catchUp = async (): Promise<void> => {
    for (const [key, events] of await readTail()) applyEvents(states.get(key) as KeyState, plan, events);
  };
  const isLeftAlone = (state: KeyState, current: KeyState | undefined): boolean =>
    current
      ? current.build > rebuild.build
      : rebuild.repairing && deadFrom(state, plan) + KEPT_WHEN_DEAD < ports.clock.now();
  for (const group of chunk([...states], KEYS_PER_WRITE)) {
    const changes = group.map(([key, state]) => ({
      key,
      plan,
      next: (current: KeyState | undefined) => (isLeftAlone(state, current) ? undefined : state),
    }));
    await writeStates(ports, changes, catchUp);
  }
  return { keys: [...states.values()].filter((state) => state.newest > -Infinity).length };
}

/** What the log says of each key of one part, up to the cut, by item key. */
export async function statesFromResults(
  objects: ObjectStore,
  plan: SetPlan,
  { files, build }: Rebuild,
): Promise<{ states: Map<string, KeyState>; keyCells: Map<string, Cell[]> }> {
  const [states, keyCells] = [new Map<string, KeyState>(), new Map<string, Cell[]>()];
  const { keySchema } = plan;
  const keyNames = Object.keys(keySchema);
  const eachRow = async (
    keys: readonly string[],
    schema: Schema,
    visit: (state: KeyState, row: CellRow) => void,
  ): Promise<void> => {
    for (const table of await readTables(objects, keys, { ...keySchema, ...schema })) {
      for (const row of rowsOf(table)) {
        const cells = keyNames.map((name) => row[name] ?? null);
        const key = itemKey(plan.set.name, cells);
        keyCells.set(key, cells);
        visit(
          getOrAdd(states, key, () => emptyState(build)),
          row,
        );
      }
    }
  };

  await eachRow(files.marks, { shard: 'string', seq: 'string', arrived: 'timestamp' }, (state, row) => {
    const shard = row.shard as string | null;
    if (shard !== null)
      state.marks.set(shard, { shard, sequence: row.seq as string, arrived: row.arrived as number });
  });

  const features = distinctFeatures(plan).map((feature) => ({ feature, columns: stateColumns(feature) }));
  const bucketSchema: Schema = {
    newest: 'timestamp',
    ...Object.fromEntries(features.flatMap(({ columns }) => columns)),
  };
  await eachRow(files.buckets, bucketSchema, (state, row) => {
    state.newest = Math.max(state.newest, row.newest as number);
    for (const { feature, columns } of features) {
      const [slot = null, ...cells] = columns.map(([name]) => row[name] ?? null);
      const { aggregator } = feature;
      if (slot === null || cells[0] === null) continue;
      const partial = aggregator.sql ? cells : aggregator.prepare(cells[0] ?? null, row.newest as number);
      addToFeature(state, feature, slot as number, partial);
    }
  });

  const { id, schema } = plan.set.source;
  const lastFirst = new Map<KeyState, number[]>();
  await eachRow(files.ids ?? [], { id: schema[id ?? ''] ?? 'string', recency: 'int' }, (state, row) => {
    getOrAdd(lastFirst, state, () => [])[(row.recency as number) - 1] = idHash(row.id ?? null);
  });
  for (const [state, ids] of lastFirst) state.ids = new Set(ids.reverse());
  return { states, keyCells };
}
