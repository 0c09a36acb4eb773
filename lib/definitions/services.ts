import type { ColumnType, Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';
import {
  type DescribedColumns,
  type HasColumnMetadata,
  type SchemaOf,
  separateMetadata,
} from './described-columns.js';
import type { FeatureSet, HasFeatures, SetSelection } from './feature-sets.js';
import type { AsSchema, Row, RowFunction, Value } from './rows.js';

export interface DerivedData extends Metadata {
  readonly kind: 'derived';
  readonly type: ColumnType;
  readonly compute: RowFunction;
}

export interface Derived<Type extends ColumnType, Input> {
  /** Never called. TypeScript infers the row's type only for a type with a call signature. */
  (row: Input): never;
  readonly kind: 'derived';
  readonly type: Type;
}

/** A value computed from a row. `at` is the row's own time in training, and now in serving. */
export function derive<const Type extends ColumnType, Input = unknown>(
  type: Type,
  compute: (row: Input, at: Date) => NoInfer<Value<Type>> | null | undefined,
  metadata?: Metadata,
): Derived<NoInfer<Type>, Input> {
  return define('derived', typeof metadata === 'string' ? { description: metadata } : metadata, {
    type,
    compute,
  });
}

export type SetUse = FeatureSet | SetSelection;

type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

type TypesOf<Sets extends readonly SetUse[], Part extends 'keys' | 'features'> = [Sets[number]] extends [
  never,
]
  ? unknown
  : Intersection<NonNullable<Sets[number]['types']>[Part]>;

type Known<Sets extends readonly SetUse[], Request> = AsSchema<
  TypesOf<Sets, 'keys'> & SchemaOf<Request> & TypesOf<Sets, 'features'>
>;

interface FeatureServiceOptions<Sets extends readonly SetUse[], Request, Fields> extends Metadata {
  readonly sets: Sets;
  /** Fields that the caller gives with each row. */
  readonly request?: Request;
  /** Fields computed from the keys, request fields and features. */
  readonly derived?: Fields &
    Readonly<Record<string, Derived<ColumnType, Row<Known<NoInfer<Sets>, NoInfer<Request>>>>>>;
}

export interface FeatureService<Given extends Schema = Schema, Features extends Schema = Schema>
  extends Named<'service'>, HasColumnMetadata, HasFeatures<Given, Features> {
  readonly sets?: readonly SetUse[];
  readonly request?: Schema;
  readonly derived?: Readonly<Record<string, DerivedData>>;
}

type DerivedTypes<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends { readonly type: infer Type } ? Type : never;
};

/** The inputs of a model: features of several sets, with request and derived fields. */
export function featureService<
  const Sets extends readonly SetUse[],
  const Request extends DescribedColumns = Record<never, never>,
  Fields = object,
>(
  name: string,
  options: FeatureServiceOptions<Sets, Request, Fields>,
): FeatureService<
  AsSchema<TypesOf<Sets, 'keys'> & SchemaOf<Request>>,
  AsSchema<TypesOf<Sets, 'features'> & DerivedTypes<Fields>>
> {
  return define('service', options, separateMetadata(options, 'request'), { name });
}
