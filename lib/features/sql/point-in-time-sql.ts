import type { SqlDialect, SqlJob, SqlTable } from '../../ports/sql-engine.js';
import { groupBy } from '../../support/collections.js';
import { storageType } from '../../values/types.js';
import type { FeaturePlan } from '../set-plan.js';
import { setEventsSql } from './events-sql.js';
import { measuresOf, mergeTwo, type NamedMeasure, overEvents, partialOf } from './measures.js';
import { type PointInTimeJoin, pointsSql } from './points-sql.js';
import { floorSql, integer, list, sameColumns, withQueries } from './text.js';
import { type BoundedWindow, bucketRangeSql } from './window-sql.js';

/** Named queries, and the join that brings their measures beside each point. */
interface Piece {
  readonly queries: readonly string[];
  readonly join: string;
}

/**
 * Each row's features as of its own time: columns r (the row's number), f0…, and part. Those that SQL
 * cannot merge come ready from `swept`, with a column that says if a user's function failed.
 *
 * A window is its whole buckets (the tail) and, unless it slides, the events of the bucket that the row's
 * time falls in (the head). Both are found without pairing rows with events, and without subtracting, so
 * a huge value or a NaN that has left a window leaves no trace in it.
 */
export function pointInTimeJob(
  join: PointInTimeJoin,
  swept: SqlTable | undefined,
  dialect: SqlDialect,
): SqlJob {
  const { queries, tables, keys } = setEventsSql(join.plan, join.snapshot, dialect);
  const points = pointsSql(join);
  const inSql = join.features.filter(({ aggregator }) => aggregator.sql);
  const pieces: Piece[] = [];
  const sources = new Map<FeaturePlan, string[]>(join.features.map((feature) => [feature, []]));
  const addPieces = (
    features: FeaturePlan[],
    sharedBy: (feature: FeaturePlan) => unknown,
    build: (name: string, group: FeaturePlan[], measures: NamedMeasure[]) => Piece,
  ): void => {
    for (const group of groupBy(features, sharedBy).values()) {
      const name = `piece_${pieces.length}`;
      pieces.push(
        build(
          name,
          group,
          group.flatMap((feature) => measuresOf(feature, dialect)),
        ),
      );
      for (const feature of group) sources.get(feature)?.push(name);
    }
  };
  addPieces(
    inSql.filter(({ window }) => window.kind !== 'unbounded'),
    ({ window }) => JSON.stringify(window),
    (name, [first], measures) => tail(name, points, keys, first?.window as BoundedWindow, measures),
  );
  addPieces(
    inSql.filter(({ window }) => window.kind !== 'sliding'),
    bucketOf,
    (name, group, measures) => head(name, points, keys, group, measures),
  );

  const merged = join.features.flatMap((feature) =>
    measuresOf(feature, dialect).map((measure) => {
      const [first, second] = (sources.get(feature) ?? []).map((piece) => `${piece}.${measure.name}`);
      return `${first && second ? mergeTwo(measure, first, second) : first} AS ${measure.name}`;
    }),
  );
  const results = join.features.map((feature, index) => {
    const value = feature.aggregator.sql?.finalise(partialOf(feature, dialect), 't') ?? `w${feature.index}`;
    return `${value} AS f${index}`;
  });
  const fromSweep = Object.keys(swept?.columns ?? {}).filter((column) => column !== 'r');
  const joins = [
    ...pieces.map((piece) => piece.join),
    ...(swept ? [`JOIN ${swept.name} s ON s.r = p.r`] : []),
  ];
  const columns = list(
    'p.r, p.t, p.part',
    merged,
    fromSweep.map((column) => `s.${column}`),
  );
  const joined = `joined AS (SELECT ${columns} FROM ${points} p\n${joins.join('\n')})`;
  return {
    select: withQueries(
      [...queries, ...pieces.flatMap((piece) => piece.queries), joined],
      `SELECT ${list('r', results, swept ? 'failure' : [], 'part')} FROM joined`,
    ),
    tables: [...tables, join.rows, ...(swept ? [swept] : [])],
    holdsRightSides: true,
  };
}

function bucketOf({ window }: FeaturePlan): number | undefined {
  return window.kind === 'unbounded' ? undefined : window.bucket;
}

/**
 * Time is cut into blocks at least as long as the window, so a range lies in two of them. That turns the
 * range join into an equi-join whose cost per distinct range is bounded by the buckets in two blocks.
 */
function tail(
  name: string,
  points: string,
  keys: readonly string[],
  window: BoundedWindow,
  measures: NamedMeasure[],
): Piece {
  const block = window.length + window.bucket;
  const range = bucketRangeSql(window, 't');
  const own = bucketRangeSql(window, 'p.t');
  const bucket = floorSql('t', window.bucket);
  const groups = list(
    keys.map((key) => `w.${key}`),
    'w.lo, w.hi',
  );
  return {
    queries: [
      `${name}_buckets AS (SELECT ${list(keys)}, ${bucket} AS bucket, ` +
        `${list(measures.map((measure) => `${overEvents(measure)} AS ${measure.name}`))} ` +
        `FROM events GROUP BY ${list(keys, bucket)})`,
      `${name}_ranges AS (SELECT ${list(keys)}, lo, hi, ${floorSql('lo', block)} + shift AS block ` +
        `FROM (SELECT DISTINCT ${list(keys)}, ${range.lo} AS lo, ${range.hi} AS hi FROM ${points} AS points) AS ranges ` +
        `CROSS JOIN (VALUES (${integer(0)}), (${integer(block)})) AS shifts (shift))`,
      `${name} AS (SELECT ${groups}, ${list(measures.map((measure) => `${measure.mergeBy}(b.${measure.name}) AS ${measure.name}`))} ` +
        `FROM ${name}_ranges w JOIN ${name}_buckets b ON ${sameColumns('w', 'b', keys)} ` +
        `AND w.block = ${floorSql('b.bucket', block)} AND b.bucket >= w.lo AND b.bucket < w.hi GROUP BY ${groups})`,
    ],
    join: `LEFT JOIN ${name} ON ${sameColumns('p', name, keys)} AND ${name}.lo = ${own.lo} AND ${name}.hi = ${own.hi}`,
  };
}

/** A running total over events and points together. A point sorts before the events of its own instant. */
function head(
  name: string,
  points: string,
  keys: readonly string[],
  features: FeaturePlan[],
  measures: NamedMeasure[],
): Piece {
  const bucket = bucketOf(features[0] as FeaturePlan);
  const frame =
    `PARTITION BY ${list(keys, bucket === undefined ? [] : floorSql('t', bucket))} ORDER BY t, is_event ` +
    'ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW';
  const inputs = features.map(({ index }) => `v${index}`);
  const noInputs = features.map(({ inputType }) => `CAST(NULL AS ${storageType(inputType)})`);
  const timeline =
    `SELECT ${list(keys)}, t, 1 AS is_event, CAST(NULL AS double) AS r, ${list(inputs)} FROM events ` +
    `UNION ALL SELECT ${list(keys)}, t, 0, r, ${list(noInputs)} FROM ${points} AS points`;
  const totals = measures.map((measure) => `${overEvents(measure)} OVER (${frame}) AS ${measure.name}`);
  return {
    queries: [
      `${name} AS (SELECT * FROM (SELECT r, ${list(totals)} FROM (${timeline}) AS timeline) AS totals WHERE r IS NOT NULL)`,
    ],
    join: `LEFT JOIN ${name} ON ${name}.r = p.r`,
  };
}
