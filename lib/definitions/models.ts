import { type ColumnType, decimalShape, isFloating, type ScalarType, type Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';
import { type Entity, resolveEntity } from './entities.js';
import type { MonitoringOptions } from './monitoring.js';
import type { AsSchema, ColumnOf, KeyType, Row, RowFunction } from './rows.js';
import type { Derived, DerivedData, FeatureService } from './services.js';
import type { Source } from './sources.js';
import type { Trainer } from './trainers.js';

export const DEFAULT_MIN_ROWS = 100;

/** Which examples test the model: those from a time on, a share chosen by a seeded hash, or another source's. */
type Split =
  | { readonly at: string | Date }
  | { readonly fraction: number; readonly seed?: number }
  | { readonly test: Source };

type Task = 'classification' | 'regression';

interface ModelOptions<S extends Schema, Inputs, Label, LabelType extends ScalarType, Per>
  extends Metadata, MonitoringOptions {
  /** Holds the keys, time, request fields, `per` and label columns. */
  readonly examples: Source<S>;
  /** A feature service, or a list of the examples' own columns. */
  readonly inputs: Inputs;
  /** A column's name, or a value derived from the example. Examples with a null label are left out. */
  readonly label: Label | Derived<LabelType, Row<NoInfer<S>>>;
  /**
   * Floating and decimal labels regress. An int or bigint is read as classes if it has at most 20 values, and
   * otherwise regresses. Any other type is read as classes. This overrides the choice for numbers.
   */
  readonly task?: Task;
  /** Trains one model per value of these columns, beside the global one. */
  readonly per?: Per | readonly Per[] | Entity<unknown, Per>;
  /** Entities with fewer training rows use the global model. @default 100 */
  readonly minRows?: number;
  /** @default gradientBoosting() */
  readonly trainer?: Trainer;
  readonly split: Split;
  /** Only examples for which this is true are used. */
  readonly where?: (row: Row<S>) => boolean | null | undefined;
  /** A crontab line in UTC, on which the model is retrained. @default 'manual' */
  readonly schedule?: string;
}

export interface Model<Given extends Schema = Schema, LabelType extends ScalarType = ScalarType>
  extends Named<'model'>, MonitoringOptions {
  /** Only for the type checker; absent at run time. */
  readonly types?: { readonly given: Given; readonly label: LabelType };
  readonly examples: Source;
  readonly inputs: FeatureService | readonly string[];
  readonly label: string | DerivedData;
  readonly task?: Task;
  readonly per?: string | readonly string[];
  readonly entity?: Entity;
  readonly minRows?: number;
  readonly trainer?: Trainer;
  readonly split: Split;
  readonly where?: RowFunction;
  readonly schedule?: string;
}

type GivenBy<S extends Schema, Inputs> =
  Inputs extends FeatureService<infer Given>
    ? Given
    : Inputs extends readonly (infer Column extends keyof S)[]
      ? Pick<S, Column>
      : never;

export function model<
  S extends Schema,
  const Inputs extends FeatureService | readonly ColumnOf<S, ScalarType>[],
  const Label extends ColumnOf<S, ScalarType> = never,
  LabelType extends ScalarType = Extract<S[Label], ScalarType>,
  const Per extends ColumnOf<S, KeyType> = never,
>(
  name: string,
  options: ModelOptions<S, Inputs, Label, LabelType, Per>,
): Model<AsSchema<GivenBy<S, Inputs> & Omit<Pick<S, Per>, keyof GivenBy<S, Inputs>>>, LabelType> {
  return define('model', options, resolveEntity(options, 'per'), { name });
}

/** Undefined where the examples decide. */
export function declaredTask({ task }: Model, labelType: ColumnType): Task | undefined {
  if (task !== undefined || labelType === 'int' || labelType === 'bigint') return task;
  return isFloating(labelType) || decimalShape(labelType) ? 'regression' : 'classification';
}

/** The examples' source, then the test source if there is one. */
export function exampleSources({ examples, split }: Model): Source[] {
  return 'test' in split && split.test ? [examples, split.test] : [examples];
}

/** The crontab line of a model that retrains by itself. */
export function scheduleOf({ schedule }: Model): string | undefined {
  return schedule === 'manual' ? undefined : schedule;
}
