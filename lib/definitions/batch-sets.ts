import { isRecord, ownValue } from '../support/collections.js';
import type { Schema } from '../values/types.js';
import { listOf, type Metadata, type Named } from './definition.js';
import {
  type DescribedColumns,
  type HasColumnMetadata,
  type SchemaOf,
  separateMetadata,
} from './described-columns.js';
import type { Entity } from './entities.js';
import { defineSet, type HasFeatures, type Selectable } from './feature-sets.js';
import type { AsSchema, ColumnOf, KeyType, Row, Underscored } from './rows.js';
import type { BatchSource, SourceRead } from './sources.js';
import type { Duration } from './windows.js';

const DEFAULT_SCHEDULE = '0 */4 * * *';

/** For TypeScript transforms: a task's memory, the rows it is given, and how many tasks run at once. */
export const SIZES = {
  small: { memoryMb: 1024, rowsPerTask: 100_000, parallelism: 2 },
  medium: { memoryMb: 2048, rowsPerTask: 250_000, parallelism: 4 },
  large: { memoryMb: 3008, rowsPerTask: 500_000, parallelism: 8 },
} as const;

export type Size = keyof typeof SIZES;

type SourceUse = BatchSource | SourceRead;
type SourceOf<Use> = Use extends { readonly source: infer Source extends BatchSource }
  ? Source
  : Extract<Use, BatchSource>;
type KeyColumn<Source> = Source extends BatchSource ? ColumnOf<Source['schema'], KeyType> : never;
type TypeIn<Source, Column> = Source extends BatchSource
  ? Source['schema'][Column & keyof Source['schema']]
  : never;
type KeysOf<Source, Key> = Key extends Schema
  ? Key
  : AsSchema<{
      [Column in (Key extends readonly string[] ? Key[number] : Key) & string]: TypeIn<Source, Column>;
    }>;

/** Each source's rows, oldest first, under the source's name with `_` for `-`. */
type Tables<Source extends BatchSource> = {
  [One in Source as Underscored<One['name']>]: Row<One['schema']>[];
};

export interface TransformContext<Key = unknown> {
  /** The key's value; for several key columns, an object of them. Null with `wholeTable`. */
  readonly key: Key;
  /** The run reads `[from, to)`. `from` is 1 January of the year 1 where it reads all that came before. */
  readonly from: Date;
  readonly to: Date;
  /** Writes a line that `millrace runs` shows. */
  readonly log: (...values: unknown[]) => void;
}

type KeyValue<Keys extends Schema, Key> = Key extends string
  ? NonNullable<Row<Keys>[Key & keyof Keys]>
  : Key extends readonly [infer Only extends keyof Keys]
    ? NonNullable<Row<Keys>[Only]>
    : Row<Keys>;

type Output<Features extends Schema> = readonly (Row<Features> & Readonly<Record<string, unknown>>)[];

interface Settings extends Metadata {
  /** One SELECT in Athena's dialect. `:from` and `:to` stand for the run's bounds. */
  readonly sql?: string;
  /** Calls `transform` once a run with every row, for work across keys. `size` caps the rows. */
  readonly wholeTable?: boolean;
  /** The output column with each row's time. By default a single source's own, if the output keeps it. */
  readonly timestamp?: string;
  /** A crontab line in UTC, or 'manual'. @default every four hours */
  readonly schedule?: string;
  /** Where the set's history starts. By default, at its sources' first row. */
  readonly backfillFrom?: string | Date;
  /** A row older than this is no longer served or joined. */
  readonly ttl?: Duration;
  /** @default 'medium' */
  readonly size?: Size;
}

interface BatchFeatureSetOptions<
  Uses extends readonly SourceUse[],
  Key,
  Features extends DescribedColumns,
> extends Settings {
  /** Columns of the sources, or an entity; or, for keys that the set computes, names and types. */
  readonly key: Key | Entity<Key, unknown>;
  readonly sources: Uses;
  /** In place of `sql`: called once for each key that a run reads. */
  readonly transform?: (
    tables: Tables<SourceOf<NoInfer<Uses>[number]>>,
    context: TransformContext<KeyValue<KeysOf<SourceOf<NoInfer<Uses>[number]>, NoInfer<Key>>, NoInfer<Key>>>,
  ) => Output<SchemaOf<NoInfer<Features>>> | Promise<Output<SchemaOf<NoInfer<Features>>>>;
  readonly features: Features;
}

export interface BatchFeatureSet<Keys extends Schema = Schema, Features extends Schema = Schema>
  extends Named<'batch-set'>, Settings, HasColumnMetadata, HasFeatures<Keys, Features> {
  readonly key: string | readonly string[] | Schema;
  readonly entity?: Entity;
  readonly sources: readonly SourceUse[];
  readonly transform?: (tables: Record<string, unknown[]>, context: TransformContext) => unknown;
  readonly features: Schema;
}

export function batchFeatureSet<
  const Uses extends readonly SourceUse[],
  const Key extends KeyColumn<SourceOf<Uses[number]>> | readonly KeyColumn<SourceOf<Uses[number]>>[] | Schema,
  const Features extends DescribedColumns,
>(
  name: string,
  options: BatchFeatureSetOptions<Uses, Key, Features>,
): BatchFeatureSet<KeysOf<SourceOf<Uses[number]>, Key>, SchemaOf<Features>> &
  Selectable<KeysOf<SourceOf<Uses[number]>, Key>, SchemaOf<Features>> {
  return defineSet('batch-set', name, { ...options, ...separateMetadata(options, 'features') }) as never;
}

/** A source that is listed bare is read new-only. */
export function readsOf({ sources }: BatchFeatureSet): SourceRead[] {
  return sources.map((use) =>
    use.kind === 'source-read' ? use : { kind: 'source-read', source: use, policy: 'new-only' },
  );
}

/** A key has the type of the first source's column of that name. One that SQL makes up is a string. */
export function batchKeysOf(set: BatchFeatureSet): Schema {
  if (isRecord(set.key)) return set.key;
  const schemas = readsOf(set).map(({ source }) => source.schema);
  return Object.fromEntries(
    listOf(set.key).map((key) => [
      key,
      schemas.map((schema) => ownValue(schema, key)).find(Boolean) ?? 'string',
    ]),
  );
}

export function crontabOf({ schedule = DEFAULT_SCHEDULE }: BatchFeatureSet): string | undefined {
  return schedule === 'manual' ? undefined : schedule;
}

/** What a source or set goes by in SQL and in a transform. */
export function sqlName(name: string): string {
  return name.replaceAll('-', '_');
}
