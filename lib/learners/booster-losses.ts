import type { BinnedRows } from './binned-rows.js';
import { storedNumber } from './booster-format.js';
import { applyLink } from './link.js';
import { spreadOf, type Targets } from './targets.js';
import type { TreeMemory } from './tree-memory.js';

/** Keeps the log-odds finite where every label is the same. */
const MIN_SHARE = 1e-15;

/** A loss as a function of each group's scores so far. A round grows one tree per score, in order. */
interface BoostedLoss {
  readonly baseScores: readonly number[];
  /** What one unit of a fitted leaf is in the label's own units. */
  readonly scale: number;
  /** Brings each group's gradient, hessian and rows up to date, unless `addToScores` has. */
  differentiate(score: number): void;
  addToScores(groups: Int32Array, step: number, score: number): void;
}

export function boostedLoss(data: BinnedRows, targets: Targets, memory: TreeMemory): BoostedLoss {
  if (targets.classes === 0) return squaredLoss(data, targets.values, memory.derivatives);
  return targets.classes === 2
    ? logisticLoss(data, targets.values, memory)
    : softmaxLoss(data, targets, memory.derivatives);
}

/** Keeps exp(-score). Scaling that takes one exp per leaf, where keeping the score would take one per group. */
function logisticLoss(
  { groups, groupOfRow, weights }: BinnedRows,
  labels: Float64Array,
  memory: TreeMemory,
): BoostedLoss {
  const { derivatives, odds } = memory;
  let positives = 0;
  for (let row = 0; row < labels.length; row++) {
    odds[groupOfRow[row]! * 2 + 1]! += labels[row]!;
    positives += labels[row]!;
  }
  for (let group = 0; group < groups; group++) {
    odds[group * 2] = 1;
    derivatives[group * 3 + 2] = weights[group]!;
  }
  const share = Math.min(Math.max(positives / labels.length, MIN_SHARE), 1 - MIN_SHARE);
  const baseScore = storedNumber(Math.log(share / (1 - share)));
  const addToScores = (members: Int32Array, step: number): void => memory.scaleOdds(members, Math.exp(-step));
  addToScores(memory.everyGroup(), baseScore);
  return { baseScores: [baseScore], scale: 1, differentiate: () => undefined, addToScores };
}

function squaredLoss(
  { groupOfRow, weights }: BinnedRows,
  labels: Float64Array,
  buffer: Float64Array,
): BoostedLoss {
  const { mean, scale } = spreadOf(labels);
  labels.forEach((label, row) => (buffer[groupOfRow[row]! * 3]! -= (label - mean) / scale));
  weights.forEach((rows, group) => buffer.fill(rows, group * 3 + 1, group * 3 + 3));
  return {
    baseScores: [mean],
    scale,
    differentiate: () => undefined,
    addToScores(members, step) {
      for (let at = 0; at < members.length; at++) buffer[members[at]! * 3]! += step * weights[members[at]!]!;
    },
  };
}

function softmaxLoss(
  { groups, groupOfRow, weights }: BinnedRows,
  { classes, values }: Targets,
  buffer: Float64Array,
): BoostedLoss {
  const counts = new Int32Array(groups * classes);
  const totals = new Array<number>(classes).fill(0);
  values.forEach((label, row) => {
    counts[groupOfRow[row]! * classes + label]!++;
    totals[label]!++;
  });
  const baseScores = totals.map((rows) => storedNumber(Math.log(Math.max(rows / values.length, MIN_SHARE))));
  const scores = Float64Array.from(counts, (_count, at) => baseScores[at % classes]!);
  const probabilities = new Float64Array(scores.length);
  // All classes step at once, and would overshoot together without this.
  const damping = classes / (classes - 1);
  return {
    baseScores,
    scale: 1,
    differentiate(score) {
      if (score === 0) {
        probabilities.set(scores);
        applyLink('softmax', probabilities, classes);
      }
      for (let group = 0; group < groups; group++) {
        const rows = weights[group]!;
        const probability = probabilities[group * classes + score]!;
        buffer[group * 3] = rows * probability - counts[group * classes + score]!;
        buffer[group * 3 + 1] = damping * rows * probability * (1 - probability);
        buffer[group * 3 + 2] = rows;
      }
    },
    addToScores(members, step, score) {
      for (const group of members) scores[group * classes + score]! += step;
    },
  };
}
