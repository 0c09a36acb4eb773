import { hash52 } from '../../support/hash.js';
import { memoised } from '../../support/lazy.js';
import { DAY } from '../../support/time.js';
import type { Cell } from '../../values/types.js';
import type { Partial } from '../aggregators/aggregator.js';
import type { Position } from '../log/positions.js';
import type { PreparedEvent } from '../prepare-event.js';
import type { FeaturePlan, SetPlan } from '../set-plan.js';
import { type Buckets, compact, horizonOf } from './buckets.js';

export const IDS_REMEMBERED = 1000;

/** Kinesis keeps no record longer, so none can be replayed after this. */
const LONGEST_RETENTION = 366 * DAY;

/** What the online store holds for one set and key. */
export interface KeyState {
  /** The rebuild that last wrote it. */
  build: number;
  /** The time of the newest event; -Infinity if there is none. */
  newest: number;
  horizon: number;
  /** By feature signature. */
  features: Map<string, Buckets>;
  /** The last position applied, by shard. A record at or before its shard's mark is a replay. */
  marks: Map<string, Position>;
  /** Hashes of the last event ids, oldest first. */
  ids: Set<number>;
  /** The state outgrew an item and was dropped. Only a rebuild makes it whole again. */
  overflowed: boolean;
}

export interface LiveEvent {
  readonly event: PreparedEvent;
  readonly position: Position;
}

export function emptyState(build = 0): KeyState {
  return {
    build,
    newest: -Infinity,
    horizon: -Infinity,
    features: new Map(),
    marks: new Map(),
    ids: new Set(),
    overflowed: false,
  };
}

/** 52 bits: a new id passes for one of a thousand remembered once in four trillion events. */
export function idHash(id: Cell): number {
  return hash52(String(id));
}

export function addToFeature(state: KeyState, feature: FeaturePlan, time: number, partial: Partial): void {
  const buckets = state.features.get(feature.signature);
  if (buckets) buckets.push({ time, partial });
  else state.features.set(feature.signature, [{ time, partial }]);
}

const featuresBySignature = memoised(
  (plan: SetPlan) => new Map(plan.features.map((feature) => [feature.signature, feature])),
);

/** Features that differ only in name or in how they finalise share their state, and must add to it once. */
export const distinctFeatures = memoised((plan: SetPlan): readonly FeaturePlan[] => [
  ...featuresBySignature(plan).values(),
]);

/** Applies the events, each shard's in order, that the state has not seen. Says whether there were any. */
export function applyEvents(state: KeyState, plan: SetPlan, events: readonly LiveEvent[]): boolean {
  const unseen = pastMarks(state.marks, events);
  const counting =
    plan.set.source.id === undefined ? unseen : unseen.filter(({ id }) => isNewId(state.ids, id));
  for (const { time } of counting) state.newest = Math.max(state.newest, time);
  for (const { signature, index, aggregator } of distinctFeatures(plan)) {
    const buckets = state.features.get(signature) ?? [];
    for (const { time, inputs } of counting) {
      const input = inputs[index] ?? null;
      if (input !== null) buckets.push({ time, partial: aggregator.prepare(input, time) });
    }
    if (buckets.length > 0) state.features.set(signature, buckets);
  }
  return unseen.length > 0;
}

/** The events that are no replays. It moves the marks past them. */
function pastMarks(marks: KeyState['marks'], events: readonly LiveEvent[]): PreparedEvent[] {
  const unseen = [];
  let mark: Position | undefined;
  for (const { event, position } of events) {
    if (mark?.shard !== position.shard) {
      if (mark) marks.set(mark.shard, mark);
      mark = marks.get(position.shard);
    }
    if (mark && position.sequence <= mark.sequence) continue;
    mark = position;
    unseen.push(event);
  }
  if (mark) marks.set(mark.shard, mark);
  return unseen;
}

function isNewId(ids: KeyState['ids'], id: Cell): boolean {
  return id === null || ids.size < ids.add(idHash(id)).size;
}

/** Bounds the state before it is stored, and drops features that the set no longer has. */
export function settle(state: KeyState, plan: SetPlan, now: number, wall: number): void {
  state.horizon = Math.max(state.horizon, horizonOf(state.newest, now));
  const features = featuresBySignature(plan);
  state.features.forEach((buckets, signature) => {
    const feature = features.get(signature);
    if (feature) state.features.set(signature, compact(buckets, feature, state.horizon));
    else state.features.delete(signature);
  });
  if (state.ids.size > IDS_REMEMBERED) state.ids = new Set([...state.ids].slice(-IDS_REMEMBERED));
  for (const [shard, { arrived }] of state.marks) {
    if (arrived < wall - LONGEST_RETENTION) state.marks.delete(shard);
  }
}
