/** `m.project` has checked their ranges. */
export interface BoosterOptions {
  /** At most this many: boosting stops once no split helps. */
  readonly trees: number;
  readonly leaves: number;
  readonly learningRate: number;
  readonly minLeafRows: number;
  readonly l2: number;
  /** Per number column. */
  readonly maxBins: number;
  /** 0 sets no limit. */
  readonly maxDepth: number;
  /** Chooses the rows that set the bins of a large matrix. Nothing else is random. */
  readonly seed: number;
}

/** LightGBM's. */
export const BOOSTER_DEFAULTS: BoosterOptions = {
  trees: 100,
  leaves: 31,
  learningRate: 0.1,
  minLeafRows: 20,
  l2: 0,
  maxBins: 255,
  maxDepth: 0,
  seed: 1,
};
