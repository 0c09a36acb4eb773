import { define } from './definition.js';

/** The defaults are LightGBM's. */
interface GradientBoostingOptions {
  /** @default 100 */
  readonly trees?: number;
  /** The most leaves in one tree. @default 31 */
  readonly leaves?: number;
  /** @default 0.1 */
  readonly learningRate?: number;
  /** The fewest training rows in a leaf. @default 20 */
  readonly minLeafRows?: number;
  /** The L2 penalty on leaf values. @default 0 */
  readonly l2?: number;
  /** The most bins that a numeric input is cut into. @default 255 */
  readonly maxBins?: number;
  /** 0 sets no limit. @default 0 */
  readonly maxDepth?: number;
  /** @default 1 */
  readonly seed?: number;
}

interface DecisionTreeOptions {
  /** 0 sets no limit. @default 0 */
  readonly maxDepth?: number;
  /** The fewest training rows in a leaf. @default 1 */
  readonly minLeafRows?: number;
  /** @default 1 */
  readonly seed?: number;
}

interface LinearOptions {
  /** The L2 penalty on the weights. @default 1 */
  readonly l2?: number;
  /** Nothing in a linear fit is random, so every seed gives the same model. */
  readonly seed?: number;
}

interface ScriptOptions {
  /** A Python file, which reads `$SM_CHANNEL_TRAIN/train.csv` and writes `$SM_MODEL_DIR/model.onnx`. */
  readonly entry: string;
  /** Globs, from the entry's folder, of the files that go with it. @default ['*.py', 'requirements.txt'] */
  readonly include?: readonly string[];
  /** Given to the script as `--name value`. */
  readonly hyperparameters?: Readonly<Record<string, string | number | boolean>>;
  /** Chooses among AWS's training images. @default 'scikit-learn' */
  readonly framework?: 'scikit-learn' | 'xgboost' | 'pytorch';
  /** Any image that has the `sagemaker-training` toolkit, in place of the framework's. */
  readonly image?: string;
  /** @default 'ml.m5.large' */
  readonly instance?: `ml.${string}`;
  /** How many of a run's jobs run at once. @default 4 */
  readonly concurrency?: number;
  /** A job is stopped after this long. @default 60 */
  readonly maxMinutes?: number;
}

export type ScriptTrainer = ScriptOptions & { readonly kind: 'script' };

export type Trainer =
  | (GradientBoostingOptions & { readonly kind: 'gradient-boosting' })
  | (DecisionTreeOptions & { readonly kind: 'decision-tree' })
  | (LinearOptions & { readonly kind: 'linear' })
  | ScriptTrainer;

/** Histogram gradient-boosted trees. */
export function gradientBoosting(options?: GradientBoostingOptions): Trainer {
  return define<Trainer>('gradient-boosting', options);
}

/** One CART tree, unpruned by default. */
export function decisionTree(options?: DecisionTreeOptions): Trainer {
  return define<Trainer>('decision-tree', options);
}

/** Logistic or ridge regression, on scaled numbers and one-hot categories. */
export function linear(options?: LinearOptions): Trainer {
  return define<Trainer>('linear', options);
}

/** Your own Python, run as a SageMaker training job per entity, or on the laptop as a process. */
export function script(options: ScriptOptions): Trainer {
  return define<Trainer>('script', options);
}
