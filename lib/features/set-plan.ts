import { resultType } from '../definitions/aggregations.js';
import type { StreamFeatureSet } from '../definitions/feature-sets.js';
import type { Project } from '../definitions/project.js';
import { setsOver } from '../definitions/registry.js';
import type { RowFunction } from '../definitions/rows.js';
import { childrenOf } from '../definitions/source-graph.js';
import type { StreamSource } from '../definitions/sources.js';
import { keysOf } from '../definitions/views.js';
import { type Window, windowOf } from '../definitions/windows.js';
import { listOf } from '../definitions/definition.js';
import { shortHash } from '../support/hash.js';
import { memoised } from '../support/lazy.js';
import type { ColumnType, Schema } from '../values/types.js';
import type { Aggregator } from './aggregators/aggregator.js';
import { aggregatorFor } from './aggregators/index.js';
import { lineageOf } from './derived/lineage.js';
import { fingerprint } from './fingerprint.js';

export interface FeaturePlan {
  readonly name: string;
  /** Its place in the set, and so in each prepared event's inputs. */
  readonly index: number;
  /**
   * Identifies the state that the feature keeps, whatever it is called. Stored state goes by this, so a changed
   * definition never reads the old one's numbers, and percentiles of one column share theirs.
   */
  readonly signature: string;
  /** Identifies its value: the state, and how it is finalised. */
  readonly meaning: string;
  readonly window: Window;
  readonly aggregator: Aggregator;
  /** Without one, the input is `true`, or the packed result of the user's `prepare`. */
  readonly column: string | undefined;
  readonly inputType: ColumnType;
  readonly resultType: ColumnType;
  readonly where: RowFunction | undefined;
  readonly prepare: RowFunction | undefined;
}

/** A stream feature set, ready to compute. */
export interface SetPlan {
  readonly set: StreamFeatureSet;
  readonly keyColumns: readonly string[];
  /** The keys as SQL has them: k0, k1 and so on. */
  readonly keySchema: Schema;
  readonly features: readonly FeaturePlan[];
  /** Whether events must pass through the user's functions before SQL can read them. */
  readonly runsCode: boolean;
}

export const planOf = memoised(makePlan);

function makePlan(set: StreamFeatureSet): SetPlan {
  const { source } = set;
  const keyColumns = listOf(set.key);
  const keys = keysOf(set);
  const keyTypes = keyColumns.map((column) => keys[column] as ColumnType);
  const shared = [
    set.name,
    lineageOf(source) ?? source.name,
    source.id ?? null,
    keyColumns,
    keyTypes,
    fingerprint(set.transform),
  ];
  const features = Object.entries(set.features).map(([name, aggregation], index): FeaturePlan => {
    const { operation, column, parameter = null, where, prepare, merge, finalise, type } = aggregation;
    const window = windowOf(aggregation);
    const inputType = prepare
      ? 'string'
      : column === undefined
        ? 'boolean'
        : (source.schema[column] as ColumnType);
    const kept = [
      operation === 'stddev' ? 'variance' : operation,
      operation === 'percentile' ? null : parameter,
    ];
    const code = [where, prepare, merge].map(fingerprint);
    const signature = shortHash(
      JSON.stringify([...shared, ...kept, column ?? null, inputType, window, ...code]),
      12,
    );
    return {
      name,
      index,
      signature,
      meaning: shortHash(
        JSON.stringify([signature, operation, parameter, type ?? null, fingerprint(finalise)]),
        12,
      ),
      window,
      aggregator: aggregatorFor(`feature "${name}" in set "${set.name}"`, aggregation, inputType),
      column,
      inputType,
      resultType: resultType(aggregation, source.schema),
      where,
      prepare,
    };
  });
  const runsCode =
    set.transform !== undefined || features.some((feature) => feature.where ?? feature.prepare);
  const keySchema = Object.fromEntries(keyTypes.map((type, index) => [`k${index}`, type]));
  return { set, keyColumns, keySchema, features, runsCode };
}

export function featureNamed(plan: SetPlan, name: string): FeaturePlan {
  const feature = plan.features.find((candidate) => candidate.name === name);
  if (!feature) throw new Error(`Set ${plan.set.name} has no feature ${name}.`);
  return feature;
}

/** For how long after its time an event can still count in one of the features. */
export function reachOf(features: readonly FeaturePlan[]): number {
  let reach = 0;
  for (const { window } of features) {
    if (window.kind === 'unbounded') return Infinity;
    reach = Math.max(reach, window.length + (window.kind === 'sliding' ? window.step : window.bucket));
  }
  return reach;
}

/** Identifies all that must see a source's events: its sets' features, and the sources that are made of it. */
export function signaturesOn(project: Project, source: StreamSource): string[] {
  return [
    ...setsOver(project, source).flatMap((set) => planOf(set).features.map((feature) => feature.signature)),
    ...childrenOf(project, source).flatMap((child) => lineageOf(child) ?? []),
  ];
}
