import type { Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';
import type { ExternalModel } from './external-models.js';
import type { Caller, Calls, GivenRow, InputOf, OutputOf } from './model-calls.js';
import type { Model } from './models.js';
import type { Row } from './rows.js';
import type { FeatureService } from './services.js';
import type { Source } from './sources.js';
import type { Duration } from './windows.js';

/** Whatever is called with a row and gives a prediction. */
export type Predictor = Model | ExternalModel | Pipeline | TrafficSplit;

export type Callable = Predictor | FeatureService;

type Uses = Readonly<Record<string, Callable>>;

interface PipelineOptions<S extends Schema, Used extends Uses, Output> extends Metadata {
  readonly input: S;
  readonly uses?: Used;
  /** Written for one row. The calls that it makes for different rows are batched. */
  readonly run: (
    row: Row<S>,
    uses: { readonly [Name in keyof Used]: Caller<InputOf<Used[Name]>, OutputOf<Used[Name]>> },
  ) => Output | Promise<Output>;
}

export interface Pipeline<Input = unknown, Output = unknown> extends Named<'pipeline'>, Calls<Input, Output> {
  readonly input: Schema;
  readonly uses?: Uses;
  readonly run: (row: unknown, uses: Readonly<Record<string, Caller>>) => unknown;
}

/** Several models and the code between them. */
export function pipeline<const S extends Schema, Output, Used extends Uses = Record<never, never>>(
  name: string,
  options: PipelineOptions<S, Used, Output>,
): Pipeline<GivenRow<S>, Output> {
  return define('pipeline', options, { name });
}

type Variants = Readonly<Record<string, { readonly model: Predictor; readonly weight: number }>>;

interface TrafficSplitOptions<Arms extends Variants, By extends string> extends Metadata {
  /** Rows with equal values in these fields always get the same variant. */
  readonly by: By | readonly By[];
  /** Each gets its weight's share of the total. */
  readonly variants: Arms;
  /** Runs on every row once the answers are ready. Only the prediction log sees what it gives. */
  readonly shadow?: Predictor;
  /** How long an API request waits for the shadow before giving it up. @default '1s' */
  readonly shadowWait?: Duration;
  /** Whether to keep each prediction, with its inputs, for `query`. @default true */
  readonly log?: boolean;
}

export interface TrafficSplit<Input = unknown, Output = unknown>
  extends Named<'split'>, Calls<Input, Output>, TrafficSplitOptions<Variants, string> {}

type InputOfAll<Arms extends Variants> = {
  [Name in keyof Arms]: (row: InputOf<Arms[Name]['model']>) => void;
}[keyof Arms] extends (row: infer All) => void
  ? All
  : never;

/** An A/B test between models. */
export function split<Arms extends Variants, const By extends string>(
  name: string,
  options: TrafficSplitOptions<Arms, By>,
): TrafficSplit<InputOfAll<Arms> & Readonly<Record<By, unknown>>, OutputOf<Arms[keyof Arms]['model']>> {
  return define('split', options, { name });
}

interface ScoringOptions extends Metadata {
  readonly model: Predictor;
  /** Each run scores all of a batch source. A stream source's events are scored as they arrive. */
  readonly source: Source;
  /** For a batch source: a crontab line in UTC. @default 'manual' */
  readonly schedule?: string;
  /**
   * For a batch source: how many rows one task scores, in at most twelve minutes.
   * @default 50,000; 2,000 with a remote or custom model; 200 with images, a host or an asynchronous endpoint
   */
  readonly chunk?: number;
}

export interface Scoring extends Named<'scoring'>, ScoringOptions {}

/** Predictions for every row of a source, kept as Parquet. */
export function scoring(name: string, options: ScoringOptions): Scoring {
  return define('scoring', options, { name });
}

export type EnsembleDefinition = ExternalModel | Pipeline | TrafficSplit | Scoring;
