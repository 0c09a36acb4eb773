import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import type { Predictor, Scoring } from '../definitions/ensembles.js';
import type { FeatureSet, HasFeatures } from '../definitions/feature-sets.js';
import type { Detail, GivenRow, InputOf, OutputOf } from '../definitions/model-calls.js';
import type { Model } from '../definitions/models.js';
import type { Project } from '../definitions/project.js';
import type { Row, Value } from '../definitions/rows.js';
import type { FeatureService } from '../definitions/services.js';
import type { StreamSource } from '../definitions/sources.js';
import type { TraceStep } from '../ensembles/trace.js';
import type { SetStatus } from '../features/online/read-features.js';
import type { ScoringOutput } from '../handlers/steps/scoring.js';
import type { Prediction } from '../inference/predict.js';
import type { BackfillOutput } from '../handlers/steps/backfill.js';
import type { FileOptions } from '../values/file-options.js';
import type { ScalarType, Schema } from '../values/types.js';
import type { RunResult } from './batch-sets.js';
import type { Target } from './open-backend.js';
import type { TrainingResult } from './train.js';
import type { ProgressListener } from './run-workflow.js';

export interface ConnectOptions extends Target {
  /** The config file. @default 'millrace.config.ts' */
  readonly config?: string;
  /** With `aws`, in place of `config`: the config's default export, for a program that imports it. */
  readonly project?: Project;
  /** Follows backfills, datasets and training. */
  readonly onProgress?: ProgressListener;
  /** @default process.emitWarning */
  readonly onWarning?: (message: string) => void;
}

/** A row's result, or why it has none. Check `error` first. */
type OrError<Result> = (Result & { readonly error?: undefined }) | { readonly error: string };

interface Features<Values> {
  readonly values: Values;
  readonly status: Readonly<Record<string, SetStatus>>;
  /** Features that are null only because they await a backfill. */
  readonly withheld?: readonly string[];
}

interface Predicted<Label> extends Omit<Prediction, 'prediction'> {
  readonly prediction: Label;
}

type Traced = { readonly trace?: readonly TraceStep[] };

type JsonForm<T> = T extends Date | bigint
  ? string
  : T extends ArrayBufferView
    ? number[]
    : T extends object
      ? { [Name in keyof T]: JsonForm<T[Name]> }
      : T;

type Sent =
  | { readonly accepted: true; readonly error?: undefined }
  | { readonly accepted: false; readonly error: string };

type TimeRange = { readonly from?: string | Date; readonly to?: string | Date };

type Lookable<Given extends Schema, Added extends Schema> =
  ((FeatureSet | FeatureService) & HasFeatures<Given, Added>) | string;

/** Give a definition for typed rows and results, or just its name. */
export interface Client {
  /** Each row's features now. */
  get<
    Given extends Schema,
    Added extends Schema,
    const Chosen extends keyof Added & string = keyof Added & string,
  >(
    features: Lookable<Given, Added>,
    rows: readonly GivenRow<NoInfer<Given>>[],
    options?: { readonly features?: readonly Chosen[] },
  ): Promise<OrError<Features<Row<Given> & Pick<Row<Added>, Chosen>>>[]>;

  predict<Given extends Schema, Label extends ScalarType>(
    model: Model<Given, Label>,
    rows: readonly GivenRow<NoInfer<Given>>[],
    options?: { readonly trace?: boolean },
  ): Promise<(OrError<Predicted<Value<Label>>> & Traced)[]>;
  /** Any other model, split or pipeline. Its predictions have passed through JSON. */
  predict<Used extends Predictor>(
    model: Used,
    rows: readonly InputOf<NoInfer<Used>>[],
    options?: { readonly trace?: boolean },
  ): Promise<(OrError<Detail<JsonForm<OutputOf<Used>>>> & Traced)[]>;
  predict(
    name: string,
    rows: readonly unknown[],
    options?: { readonly trace?: boolean },
  ): Promise<(OrError<Detail> & Traced)[]>;

  /** Puts events, or those of a file, on the stream. On the laptop it returns once they are applied. */
  send<S extends Schema>(
    source: StreamSource<S> | string,
    events: readonly GivenRow<NoInfer<S>>[] | string,
    file?: FileOptions,
  ): Promise<Sent[]>;

  /** The rows, or those of a file, each with its features as of its own time; or a batch set's own
   * rows in a range. They are held in memory. */
  dataset<
    Given extends Schema,
    Added extends Schema,
    const Chosen extends keyof Added & string = keyof Added & string,
  >(
    features: Lookable<Given, Added>,
    options: { readonly features?: readonly Chosen[] } & (
      | TimeRange
      | {
          readonly rows: readonly (GivenRow<NoInfer<Given>> & Readonly<Record<string, unknown>>)[] | string;
          readonly timestamp: string;
          /** How to read `rows`, if it names a file that does not show how. */
          readonly file?: FileOptions;
        }
    ),
  ): Promise<(Row<Given> & Pick<Row<Added>, Chosen> & Record<string, unknown>)[]>;

  /** Ingests a batch set up to now. */
  run(set: BatchFeatureSet): Promise<RunResult>;
  /** Scores every row of a batch source. */
  run(scoring: Scoring): Promise<ScoringOutput>;
  run(name: string): Promise<RunResult | ScoringOutput>;

  /** Fills both stores from history, for one set or all. */
  backfill(set?: FeatureSet | string, range?: TimeRange): Promise<BackfillOutput>;

  train(model: Model | string): Promise<TrainingResult>;

  close(): Promise<void>;
}
