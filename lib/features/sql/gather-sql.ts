import { MAX_PARTS, type SqlDialect, type SqlJob } from '../../ports/sql-engine.js';
import { type Schema, storageType } from '../../values/types.js';
import { type FeaturePlan, reachOf, type SetPlan } from '../set-plan.js';
import { setEventsSql } from './events-sql.js';
import { type PointInTimeJoin, pointsSql } from './points-sql.js';
import { integer, keyText, list, sameColumns, withQueries } from './text.js';

const ROWS_PER_PART = 250_000;
/** Many times the most parts, so that taking a remainder spreads keys evenly over any number of them. */
const HASH_RANGE = 1_000_000;

/** A row is a point, with its number in r, or an event, with its inputs. */
export function gatheredSchema({ keySchema }: SetPlan, features: readonly FeaturePlan[]): Schema {
  return {
    ...keySchema,
    t: 'timestamp',
    r: 'double',
    ...Object.fromEntries(features.map(({ index, inputType }) => [`v${index}`, inputType])),
  };
}

export function sweptSchema(features: readonly FeaturePlan[]): Schema {
  return {
    r: 'double',
    failure: 'string',
    ...Object.fromEntries(features.map(({ index, resultType }) => [`w${index}`, resultType])),
  };
}

/** Brings each key's points, and the events that they can see, into one part. */
export function gatherJob(join: PointInTimeJoin, dialect: SqlDialect): SqlJob {
  const { features, snapshot, rows } = join;
  const { queries, tables, keys } = setEventsSql(join.plan, snapshot, dialect);
  const reach = reachOf(features);
  const inReach = Number.isFinite(reach) ? ` AND e.t >= s.earliest - ${integer(reach)}` : '';
  const parts = `least(${integer(MAX_PARTS)}, 1 + ${dialect.integerDivide(`(count(*) + ${integer(snapshot.rows)})`, ROWS_PER_PART)})`;
  const points = `${pointsSql(join)} AS points`;
  const named = [
    `spans AS (SELECT ${list(keys)}, min(t) AS earliest, max(t) AS latest FROM ${points} GROUP BY ${list(keys)})`,
    `gathered AS (SELECT ${list(keys.map((key) => `e.${key}`))}, e.t, CAST(NULL AS double) AS r, ` +
      `${list(features.map(({ index }) => `e.v${index}`))} FROM events e JOIN spans s ON ${sameColumns('e', 's', keys)} AND e.t < s.latest${inReach} ` +
      `UNION ALL SELECT ${list(keys)}, t, r, ${list(features.map(({ inputType }) => `CAST(NULL AS ${storageType(inputType)})`))} FROM ${points})`,
    `sized AS (SELECT ${parts} AS parts FROM ${points})`,
  ];
  const part = `(${dialect.hashBucket(`coalesce(${keyText(keys)}, '')`, HASH_RANGE)}) % parts`;
  return {
    select: withQueries(
      [...queries, ...named],
      `SELECT gathered.*, ${part} AS part FROM gathered CROSS JOIN sized`,
    ),
    tables: [...tables, rows],
  };
}
