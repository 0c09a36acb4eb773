import { listOf } from '../../definitions/definition.js';
import { parentsOf, SIDES } from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import { readTables } from '../../formats/read-tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { partsFor, type SqlDialect, type SqlJob } from '../../ports/sql-engine.js';
import { groupBy, total } from '../../support/collections.js';
import { rowsOf } from '../../values/table.js';
import type { CellRow, Schema } from '../../values/types.js';
import { loggedSchema } from '../log/positions.js';
import type { LogSnapshot } from '../log/snapshot.js';
import { ARRIVAL_ORDER, eventsSql } from '../sql/events-sql.js';
import { identifier, integer, keyText, list, withQueries } from '../sql/text.js';
import { waitingTime } from './join-items.js';
import { type Pairing, pairingOf, type ParentEvent, type SideEvent } from './pairs.js';

const EVENTS_PER_PART = 100_000;

/** One part of each parent's events, and the prefixes of that parent's segments. */
export type ParentFiles = readonly {
  readonly files: readonly string[];
  readonly segments: readonly string[];
}[];

/**
 * A query for each parent, which lists the events that count. Those that must meet share a part. With
 * `waitingAt`, only those that a join would still hold at that time.
 */
export function parentJobs(
  derived: StreamSource,
  snapshots: readonly LogSnapshot[],
  dialect: SqlDialect,
  waitingAt?: number,
): SqlJob[] {
  const join = derived.derivation?.kind === 'join' ? derived.derivation : undefined;
  const parts = partsFor(total(snapshots.map(({ rows }) => rows)), EVENTS_PER_PART);
  return parentsOf(derived).map((parent, index) => {
    const schema = loggedSchema(parent);
    const inputs = Object.keys(schema);
    // A transformed event keeps its id, so repeats are left for the sets to drop, as they are live.
    const id = join && parent.id && identifier(parent.id);
    const columns = {
      schema,
      keys: listOf(join?.on).map(identifier),
      time: identifier(parent.timestamp),
      id,
      inputs: inputs.map(identifier),
    };
    const { queries, tables, keys } = eventsSql(columns, snapshots[index] as LogSnapshot);
    const together = join ? keys : [`v${inputs.indexOf(parent.id ?? parent.timestamp)}`];
    const part = dialect.hashBucket(`coalesce(${keyText(together)}, '')`, parts);
    const recent =
      join && waitingAt !== undefined
        ? ` WHERE t + ${integer(waitingTime(pairingOf(derived, join)))} > (SELECT least(max(t), ${integer(waitingAt)}) FROM events)`
        : '';
    const turn = `row_number() OVER (PARTITION BY ${part} ORDER BY ${list(ARRIVAL_ORDER)})`;
    const values = inputs.map((_input, place) => `v${place}`);
    return {
      select: withQueries(
        queries,
        `SELECT ${list(values)}, segment, ${turn} AS turn, ${part} AS part FROM events${recent}`,
      ),
      tables,
    };
  });
}

/** In order of arrival. */
export async function readParent(
  objects: ObjectStore,
  parent: StreamSource,
  { files, segments }: ParentFiles[number],
): Promise<ParentEvent[]> {
  const columns = Object.entries(loggedSchema(parent)).map(([name, type], index) => ({
    name,
    type,
    stored: `v${index}`,
  }));
  const schema: Schema = {
    ...Object.fromEntries(columns.map(({ stored, type }) => [stored, type])),
    segment: 'int',
    turn: 'int',
  };
  const tables = await readTables(objects, files, schema);
  const events = new Array<ParentEvent>(total(tables.map(({ length }) => length)));
  for (const table of tables) {
    for (const found of rowsOf(table)) {
      const row: CellRow = {};
      for (const { name, stored } of columns) row[name] = found[stored] ?? null;
      events[(found.turn as number) - 1] = { row, segment: segments[found.segment as number] ?? null };
    }
  }
  return events;
}

/** Both sides' events, by the key of the item where they meet. */
export async function readByKey(
  objects: ObjectStore,
  { join, keyOf }: Pairing,
  parents: ParentFiles,
): Promise<SideEvent[][]> {
  const read = SIDES.map(async (side, index) =>
    (await readParent(objects, join[side], parents[index] as ParentFiles[number])).map((event) => ({
      ...event,
      side,
    })),
  );
  return [...groupBy((await Promise.all(read)).flat(), ({ row }) => keyOf(row)).values()];
}
