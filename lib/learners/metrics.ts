/** As scikit-learn defines them, with 0 for any ratio that has nothing to divide by. */
export type ClassificationMetrics = {
  accuracy: number;
  precision: number;
  recall: number;
  f1: number;
  auc: number | null;
  logLoss: number;
  /** Rows are labels and columns predictions: of two classes, `[[tn, fp], [fn, tp]]`. */
  confusion: number[][];
};

/** A row is predicted positive when its probability is above one half. */
export function classificationMetrics(
  labels: Uint8Array,
  probabilities: Float64Array,
): ClassificationMetrics {
  const confusion: [[number, number], [number, number]] = [
    [0, 0],
    [0, 0],
  ];
  let loss = 0;
  for (let row = 0; row < labels.length; row++) {
    const probability = probabilities[row]!;
    confusion[labels[row]!]![probability > 0.5 ? 1 : 0]++;
    loss -= clippedLog(labels[row] ? probability : 1 - probability);
  }
  const [[tn, fp], [fn, tp]] = confusion;
  return {
    accuracy: ratio(tp + tn, labels.length),
    precision: ratio(tp, tp + fp),
    recall: ratio(tp, tp + fn),
    f1: ratio(2 * tp, 2 * tp + fp + fn),
    auc: auc(labels, probabilities),
    logLoss: ratio(loss, labels.length),
    confusion,
  };
}

/** The chance that a positive row outranks a negative one, a tie counting half. Null unless both occur. */
export function auc(labels: Uint8Array, probabilities: Float64Array): number | null {
  const sorted = new Float64Array(labels.length);
  let boundary = 0;
  for (let row = 0, end = sorted.length; row < labels.length; row++) {
    sorted[labels[row] ? --end : boundary++] = probabilities[row]!;
  }
  const negatives = sorted.subarray(0, boundary).sort();
  const positives = sorted.subarray(boundary).sort();
  if (negatives.length === 0 || positives.length === 0) return null;

  let wins = 0;
  let below = 0;
  let notAbove = 0;
  for (const probability of positives) {
    while (below < negatives.length && negatives[below]! < probability) below++;
    while (notAbove < negatives.length && negatives[notAbove]! <= probability) notAbove++;
    wins += (below + notAbove) / 2;
  }
  return wins / (negatives.length * positives.length);
}

/** Clipped, so that one certain mistake does not make the loss infinite. */
export function clippedLog(probability: number): number {
  return Math.log(Math.min(Math.max(probability, Number.EPSILON), 1 - Number.EPSILON));
}

export function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
