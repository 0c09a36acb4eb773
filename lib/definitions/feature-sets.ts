import type { Schema } from '../values/types.js';
import type { AggregationData, AggregationOver, ResultType } from './aggregations.js';
import type { BatchFeatureSet } from './batch-sets.js';
import { define, type Metadata, type Named } from './definition.js';
import { type Entity, resolveEntity } from './entities.js';
import type { AsSchema, ColumnOf, KeyType, Row, RowFunction } from './rows.js';
import type { StreamSource } from './sources.js';

/** Anything whose features can be looked up by key. */
export interface HasFeatures<Keys extends Schema = Schema, Features extends Schema = Schema> {
  /** Only for the type checker; absent at run time. */
  readonly types?: { readonly keys: Keys; readonly features: Features };
}

type Renamed<Keys extends Schema, Names> = AsSchema<{
  [Key in keyof Keys as Key extends keyof Names ? Names[Key] & string : Key]: Keys[Key];
}>;

type Prefixed<Features extends Schema, Alias extends string> = AsSchema<{
  [Name in keyof Features & string as `${Alias}_${Name}`]: Features[Name];
}>;

export interface Selectable<Keys extends Schema, Features extends Schema> {
  /** Only these features. */
  pick<const Name extends keyof Features & string>(
    ...features: Name[]
  ): SetSelection<Keys, AsSchema<Pick<Features, Name>>> &
    Pick<Selectable<Keys, AsSchema<Pick<Features, Name>>>, 'as'>;
  /**
   * The set in another role. Its features are named `<alias>_<name>`, and `keys` says which column of the
   * row stands for each of the set's keys.
   */
  as<const Alias extends string, const Names extends { readonly [Key in keyof Keys]?: string } = object>(
    alias: Alias,
    keys?: Names,
  ): SetSelection<Renamed<Keys, Names>, Prefixed<Features, Alias>>;
}

export interface SetSelection<
  Keys extends Schema = Schema,
  Features extends Schema = Schema,
> extends HasFeatures<Keys, Features> {
  readonly kind: 'set-selection';
  readonly set: FeatureSet;
  readonly picked?: readonly string[];
  readonly alias?: string;
  readonly keys?: Readonly<Record<string, string>>;
}

export interface StreamFeatureSet<Keys extends Schema = Schema, Features extends Schema = Schema>
  extends Named<'stream-set'>, HasFeatures<Keys, Features> {
  readonly source: StreamSource;
  readonly key: string | readonly string[];
  readonly entity?: Entity;
  readonly transform?: RowFunction;
  readonly features: Readonly<Record<string, AggregationData>>;
}

interface StreamFeatureSetOptions<S extends Schema, Key, Features> extends Metadata {
  readonly source: StreamSource<S>;
  readonly key: Key | readonly Key[] | Entity<unknown, Key>;
  /** Cleans an event, or drops it by giving null. The event keeps its time and id. */
  readonly transform?: (event: Row<S>) => NoInfer<Row<S>> | null;
  readonly features: Features & Readonly<Record<string, AggregationOver<NoInfer<S>>>>;
}

type FeatureTypes<S extends Schema, Features> = AsSchema<{
  [Name in keyof Features]: ResultType<S, Features[Name]>;
}>;

export function streamFeatureSet<S extends Schema, const Key extends ColumnOf<S, KeyType>, Features>(
  name: string,
  options: StreamFeatureSetOptions<S, Key, Features>,
): StreamFeatureSet<AsSchema<Pick<S, Key>>, FeatureTypes<S, Features>> &
  Selectable<AsSchema<Pick<S, Key>>, FeatureTypes<S, Features>> {
  return defineSet('stream-set', name, options) as never;
}

export type FeatureSet = StreamFeatureSet | BatchFeatureSet;

/** A set of either kind, with `pick` and `as`. */
export function defineSet(kind: FeatureSet['kind'], name: string, options: object): FeatureSet {
  const select = (selection: Partial<SetSelection>): object => ({
    pick: (...picked: string[]) => narrow({ ...selection, picked }),
    as: (alias: string, keys?: Record<string, string>) => narrow({ ...selection, alias, keys }),
  });
  const narrow = (selection: Partial<SetSelection>): SetSelection =>
    define('set-selection', selection, select(selection), { set });
  const keyed = resolveEntity(options, 'key', kind === 'batch-set');
  const set: FeatureSet = define(kind, options, keyed, select({}), { name });
  return set;
}
