import { CLOCK_SKEW, MAX_AHEAD, type Window } from '../../definitions/windows.js';
import { partsFor, type SqlDialect, type SqlJob } from '../../ports/sql-engine.js';
import { type ColumnType, storageType } from '../../values/types.js';
import type { LogSnapshot } from '../log/snapshot.js';
import { BEGINNING } from '../online/buckets.js';
import { distinctFeatures, IDS_REMEMBERED } from '../online/key-state.js';
import type { FeaturePlan, SetPlan } from '../set-plan.js';
import { ARRIVAL_ORDER, setEventsSql } from './events-sql.js';
import { measuresOf, overEvents, partialOf } from './measures.js';
import { floorSql, integer, keyText, list, sameColumns, withQueries } from './text.js';
import { bucketRangeSql } from './window-sql.js';

const EVENTS_PER_PART = 250_000;

/** The queries that rebuild a set's online state. A key's rows have the same `part` in all of them. */
export interface StateJobs<Each = SqlJob> {
  /** k0…, shard, seq, arrived: every key ever logged, so that one whose events were replaced is emptied. */
  readonly marks: Each;
  /** k0…, newest, and each feature's `stateColumns`. */
  readonly buckets: Each;
  /** k0…, id, recency (1 is the last to arrive). Only for a source with ids. */
  readonly ids?: Each;
}

export function stateJobs(plan: SetPlan, snapshot: LogSnapshot, now: number, dialect: SqlDialect): StateJobs {
  const { queries, tables, keys } = setEventsSql(plan, snapshot, dialect);
  const parts = partsFor(snapshot.rows, EVENTS_PER_PART);
  const part = `${dialect.hashBucket(keyText(keys), parts)} AS part`;
  const job = (more: readonly string[], select: string): SqlJob => ({
    select: withQueries([...queries, ...more], select),
    tables,
    holdsRightSides: true,
  });

  const marks = job(
    [],
    `SELECT ${list(keys)}, shard, max(seq) AS seq, max(arrived) AS arrived, ${part} FROM logged GROUP BY ${list(keys)}, shard`,
  );
  const lastFirst = list(ARRIVAL_ORDER.map((column) => `${column} DESC`));
  const ids = job(
    [
      `recent AS (SELECT ${list(keys)}, id, row_number() OVER (PARTITION BY ${list(keys)} ORDER BY ${lastFirst}) AS recency ` +
        'FROM events WHERE id IS NOT NULL)',
    ],
    `SELECT ${list(keys)}, id, recency, ${part} FROM recent WHERE recency <= ${IDS_REMEMBERED}`,
  );

  const buckets = job(...bucketsSql(distinctFeatures(plan), keys, part, now, dialect));
  return plan.set.source.id === undefined ? { marks, buckets } : { marks, buckets, ids };
}

/**
 * The time that a row counts under, and then the components of its partial; or, for a feature that SQL
 * cannot merge, the input of the one event that the row is.
 */
export function stateColumns({
  index,
  aggregator,
  inputType,
}: FeaturePlan): [name: string, type: ColumnType][] {
  const rest = aggregator.sql?.partialTypes.map((type, place): [string, ColumnType] => [
    `p${index}_${place}`,
    type,
  ]);
  return [[`s${index}`, 'timestamp'], ...(rest ?? [[`v${index}`, inputType]])];
}

function bucketsSql(
  features: readonly FeaturePlan[],
  keys: readonly string[],
  part: string,
  now: number,
  dialect: SqlDialect,
): [named: string[], select: string] {
  const inSql = features.filter(({ aggregator }) => aggregator.sql);
  const slots = inSql.map(({ index }) => `s${index}`);
  const measures = inSql.flatMap((feature) => measuresOf(feature, dialect));
  const named = [
    // The twin of `horizonOf`.
    `horizons AS (SELECT ${list(keys)}, greatest(least(max(t), ${integer(now)}), max(t) - ${integer(MAX_AHEAD)}) AS horizon ` +
      `FROM events GROUP BY ${list(keys)})`,
    `slotted AS (SELECT e.*, ${list(features.map(({ window, index }) => `${slotSql(window)} AS s${index}`))} ` +
      `FROM events e JOIN horizons h ON ${sameColumns('e', 'h', keys)})`,
    `merged AS (SELECT ${list(
      keys,
      slots,
      'max(t) AS newest',
      measures.map((measure) => `${overEvents(measure)} AS ${measure.name}`),
    )} ` + `FROM slotted GROUP BY ${list(keys, slots)})`,
  ];
  const columns = (ofMerged: boolean): string[] =>
    features.flatMap((feature) => {
      const values = [
        `s${feature.index}`,
        ...(ofMerged ? partialOf(feature, dialect) : [`v${feature.index}`]),
      ];
      const isHere = inSql.includes(feature) === ofMerged;
      return stateColumns(feature).map(
        ([name, type], place) =>
          `${isHere ? values[place] : `CAST(NULL AS ${storageType(type)})`} AS ${name}`,
      );
    });

  const selects = [`SELECT ${list(keys, 'newest', columns(true), part)} FROM merged`];
  const counts = features
    .filter((feature) => !inSql.includes(feature))
    .map(({ index }) => `(s${index} IS NOT NULL AND v${index} IS NOT NULL)`);
  if (counts.length > 0)
    selects.push(`SELECT ${list(keys, 't', columns(false), part)} FROM slotted WHERE ${counts.join(' OR ')}`);
  return [named, selects.join('\nUNION ALL ')];
}

/** The time under which an event is kept online, or null if no read can reach it. The twin of `compact`. */
function slotSql(window: Window): string {
  const exact = window.kind === 'sliding' ? '' : 'WHEN t >= horizon THEN t ';
  if (window.kind === 'unbounded') return `CASE ${exact}ELSE ${integer(BEGINNING)} END`;
  const { lo } = bucketRangeSql(window, `horizon - ${integer(CLOCK_SKEW)}`);
  return `CASE ${exact}WHEN t >= ${lo} THEN ${floorSql('t', window.bucket)} END`;
}
