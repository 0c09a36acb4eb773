import type { FileOptions } from '../values/file-options.js';
import type { Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';
import type { Derivation } from './derived-sources.js';
import type { ColumnOf, KeyType } from './rows.js';
import type { WarehouseTable } from './warehouses.js';
import type { Duration } from './windows.js';

export interface Files extends FileOptions {
  readonly kind: 'files';
  readonly location: string;
}

/** Parquet, CSV, JSON Lines or Avro at a path, folder, glob or s3:// address. Paths start at the config file. */
export function files(location: string, options?: FileOptions): Files {
  return define('files', options, { location });
}

interface StreamSourceOptions<S extends Schema> extends Metadata {
  readonly schema: S;
  /** The column that says when the event happened. */
  readonly timestamp: NoInfer<ColumnOf<S, 'timestamp' | 'date'>>;
  /** Past events, which `backfill` reads. */
  readonly history?: Files;
  /** Events with one value in this column count once. */
  readonly id?: NoInfer<ColumnOf<S, KeyType>>;
  /** The ARN of an existing Kinesis stream. By default one is created. */
  readonly stream?: string;
  /** Reads a record that is not a JSON event. Gives an event, a list of them, or null to skip the record. */
  readonly decode?: (data: Buffer) => object | readonly object[] | null;
}

export interface StreamSource<
  S extends Schema = Schema,
  Name extends string = string,
> extends Named<'stream-source'> {
  readonly name: Name;
  readonly schema: S;
  readonly timestamp: string;
  readonly history?: Files;
  readonly id?: string;
  readonly stream?: string;
  readonly decode?: (data: Buffer) => unknown;
  /** Set if its events are made of other sources', in which case it has no stream and no history. */
  readonly derivation?: Derivation;
}

export function streamSource<const S extends Schema, const Name extends string = string>(
  name: Name,
  options: StreamSourceOptions<S>,
): StreamSource<S, Name> {
  return define('stream-source', options, { name });
}

interface BatchSourceOptions<S extends Schema> extends Metadata {
  readonly from: Files | WarehouseTable;
  readonly schema: S;
  /** The column that says when the row was true. Lookup tables and plain training data need none. */
  readonly timestamp?: NoInfer<ColumnOf<S, 'timestamp' | 'date'>>;
  /** The column that says when the row became known. */
  readonly arrival?: NoInfer<ColumnOf<S, 'timestamp' | 'date'>>;
}

export interface BatchSource<
  S extends Schema = Schema,
  Name extends string = string,
> extends Named<'batch-source'> {
  readonly name: Name;
  readonly from: Files | WarehouseTable;
  readonly schema: S;
  readonly timestamp?: string;
  readonly arrival?: string;
  /** The rows since the previous run. `lateBy` reads that much of the past again. */
  newOnly(options?: { readonly lateBy?: Duration }): SourceRead<BatchSource<S, Name>>;
  /** The rows of the `window` before the run. The output is a snapshot, stamped with the run's time. */
  timeFrame(window: Duration): SourceRead<BatchSource<S, Name>>;
  /** Every row before the run. */
  fullRead(): SourceRead<BatchSource<S, Name>>;
}

/** A source, and which of its rows each run of a batch set reads. */
export interface SourceRead<Of extends BatchSource = BatchSource> {
  readonly kind: 'source-read';
  readonly source: Of;
  readonly policy: 'new-only' | 'time-frame' | 'full-read';
  readonly window?: Duration;
  readonly lateBy?: Duration;
}

export function batchSource<const S extends Schema, const Name extends string = string>(
  name: Name,
  options: BatchSourceOptions<S>,
): BatchSource<S, Name> {
  const policies: Pick<BatchSource, 'newOnly' | 'timeFrame' | 'fullRead'> = {
    newOnly: (given) => define('source-read', given, { source, policy: 'new-only' }),
    timeFrame: (window) => define('source-read', { source, policy: 'time-frame', window }),
    fullRead: () => define('source-read', { source, policy: 'full-read' }),
  };
  const source: BatchSource<S, Name> = define('batch-source', options, policies, { name });
  return source;
}

export type Source<S extends Schema = Schema> = StreamSource<S> | BatchSource<S>;

/** The files that a source reads wherever it runs. A table's sample is not among them. */
export function filesOf(source: Source): Files | undefined {
  if (source.kind === 'stream-source') return source.history;
  return source.from.kind === 'files' ? source.from : undefined;
}
