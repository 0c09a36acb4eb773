import type { SqlDialect, SqlTable } from '../../ports/sql-engine.js';
import type { Schema } from '../../values/types.js';
import { loggedSchema, type Sequences } from '../log/positions.js';
import { preparedSchema } from '../log/prepare-log.js';
import type { LogSnapshot } from '../log/snapshot.js';
import type { Segment } from '../log/segments.js';
import type { SetPlan } from '../set-plan.js';
import { identifier, integer, list, sqlTable, textLiteral } from './text.js';

/** How to read events out of files: an expression for each key, the time, the id if any, and each input. */
export interface EventColumns {
  readonly schema: Schema;
  readonly keys: readonly string[];
  readonly time: string;
  readonly id: string | undefined;
  readonly inputs: readonly string[];
}

/**
 * Two named queries over a snapshot, with columns k0…, t, id, v0…, shard, seq, arrived, place and segment
 * (its index, or -1 for a live event).
 * `logged` has every row with a key, and `hidden` says whether a backfill replaced it. `events` has the
 * rows that count, each once.
 */
export interface EventQueries {
  readonly queries: readonly string[];
  readonly tables: readonly SqlTable[];
  readonly keys: readonly string[];
}

/** Of events with one id, the first in this order counts, as it does online. */
export const ARRIVAL_ORDER = ['arrived', 'place', 'seq'];

export function setEventsSql(plan: SetPlan, snapshot: LogSnapshot, dialect: SqlDialect): EventQueries {
  const { source } = plan.set;
  const columns: EventColumns = plan.runsCode
    ? {
        schema: preparedSchema(plan),
        keys: Object.keys(plan.keySchema),
        time: 't',
        id: source.id && 'id',
        inputs: plan.features.map(({ index }) => `v${index}`),
      }
    : {
        schema: loggedSchema(source),
        keys: plan.keyColumns.map(identifier),
        time: identifier(source.timestamp),
        id: source.id && identifier(source.id),
        inputs: plan.features.map(({ column }) => (column === undefined ? 'true' : identifier(column))),
      };
  // To read the log again costs less than to hold it, unless repeated ids have to be found each time.
  return eventsSql(columns, snapshot, source.id === undefined ? dialect.notHeld : '');
}

export function eventsSql(
  columns: EventColumns,
  { segments, live, cut }: LogSnapshot,
  holding = '',
): EventQueries {
  const keys = columns.keys.map((_key, index) => `k${index}`);
  const values = list(
    columns.keys.map((key, index) => `${key} AS k${index}`),
    `${columns.time} AS t`,
    `${columns.id ?? 'CAST(NULL AS varchar)'} AS id`,
    columns.inputs.map((input, index) => `${input} AS v${index}`),
    '"_mr_shard" AS shard, "_mr_sequence" AS seq, coalesce("_mr_order", 0e0) AS place',
  );
  const hasKey = columns.keys.map((key) => `${key} IS NOT NULL`).join(' AND ') || 'true';
  const covers = ({ from, to }: Segment): string =>
    `${columns.time} >= ${integer(from)} AND ${columns.time} < ${integer(to)}`;
  const anyOf = (conditions: string[]): string =>
    `(${conditions.map((one) => `(${one})`).join(' OR ') || 'false'})`;

  const history = segments.map(
    (segment, index) =>
      `SELECT ${values}, ${integer(segment.startedAt)} AS arrived, ` +
      `${anyOf(segments.slice(index + 1).map(covers))} AS hidden, ${integer(1)} AS nth, ${integer(index)} AS segment ` +
      `FROM history_${index} WHERE ${hasKey}`,
  );
  // The twin of `isReplaced`.
  const through = segments.at(-1)?.through;
  const replaced = through
    ? [`${upTo(through, '_mr')} AND ("_mr_partner_shard" IS NULL OR ${upTo(through, '_mr_partner')})`]
    : segments.map((segment) => `${covers(segment)} AND "_mr_arrived" < ${integer(segment.startedAt)}`);
  const liveParts = live.map((_part, index) => `SELECT * FROM live_${index}`).join(' UNION ALL ');
  // A replayed batch is logged again, and a compacted one copied, with the same positions.
  const fromStream =
    `SELECT ${values}, "_mr_arrived" AS arrived, ${anyOf(replaced)} AS hidden, ` +
    `row_number() OVER (PARTITION BY "_mr_shard", "_mr_sequence") AS nth, ${integer(-1)} AS segment ` +
    `FROM (${liveParts}) AS live WHERE ${hasKey} AND ${upTo(cut.through, '_mr')}`;

  const visible = 'FROM logged WHERE NOT hidden AND nth = 1';
  const events = columns.id
    ? `SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY ${list(keys, 'id')} ` +
      `ORDER BY ${list(ARRIVAL_ORDER)}) AS nth_of_id ${visible}) AS numbered WHERE nth_of_id = 1 OR id IS NULL`
    : `SELECT * ${visible}`;
  return {
    queries: [
      `logged AS ${holding}(\n${[...history, fromStream].join('\nUNION ALL ')})`,
      `events AS ${holding}(${events})`,
    ],
    tables: [
      ...segments.map(({ prefix }, index) => sqlTable(`history_${index}`, prefix, columns.schema)),
      ...live.map(({ prefix }, index) => sqlTable(`live_${index}`, prefix, columns.schema)),
    ],
    keys,
  };
}

/** Whether the position in the columns `<name>_shard` and `<name>_sequence` is at or before its shard's end. */
function upTo(ends: Sequences, name: string): string {
  const cases = Object.entries(ends).map(
    ([shard, last]) => `WHEN ${textLiteral(shard)} THEN ${textLiteral(last)}`,
  );
  return cases.length > 0
    ? `"${name}_sequence" <= CASE "${name}_shard" ${cases.join(' ')} ELSE '' END`
    : 'false';
}
