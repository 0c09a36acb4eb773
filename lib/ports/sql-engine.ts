import type { StorageType } from '../values/types.js';

/** Athena writes at most this many partitions in one statement. Both adapters refuse more. */
export const MAX_PARTS = 100;

/** How many parts a query's result needs, as far as the engines allow. */
export function partsFor(rows: number, rowsPerPart: number): number {
  return Math.min(MAX_PARTS, Math.max(1, Math.ceil(rows / rowsPerPart)));
}

/** All the Parquet files directly under one prefix of the object store, as a table. It may have none. */
export interface SqlTable {
  /** Lower-case letters, digits and underscores. */
  readonly name: string;
  readonly prefix: string;
  /** Lower-case names. A column that a file lacks reads as null. */
  readonly columns: Readonly<Record<string, StorageType>>;
}

/** A query whose result is written as Parquet. It is plain data, so it can wait in a plan. */
export interface SqlJob {
  /** A SELECT over `tables`, by their names. Its last column is `part`, a bigint from 0 to 99. */
  readonly select: string;
  readonly tables: readonly SqlTable[];
  /**
   * Set when all of `select` is in Athena's dialect. The laptop then gives Athena's answer, or fails for good
   * and names what it cannot match. Otherwise `select` must be SQL that is common to both engines.
   */
  readonly dialect?: 'athena';
  /** Each join's right side is the one to hold in memory. DuckDB, guessing, would hold all the rows on the left. */
  readonly holdsRightSides?: boolean;
}

export interface ResultFile {
  /** The value of `part` in this file's rows. The column itself is not stored. */
  readonly part: number;
  readonly key: string;
}

export type QueryStatus =
  | { readonly state: 'running'; readonly id: string }
  | { readonly state: 'succeeded'; readonly files: readonly ResultFile[] }
  | { readonly state: 'failed'; readonly reason: string; readonly retryable: boolean };

/** The few expressions that the engines spell differently. All other SQL is common to both. */
export interface SqlDialect {
  /** A bigint in [0, buckets) that depends only on the varchar `text`. */
  hashBucket(text: string, buckets: number): string;
  /** `dividend` divided by `divisor`, both non-negative bigints, rounded down. */
  integerDivide(dividend: string, divisor: number): string;
  isNaN(double: string): string;
  /** Follows the AS of a named query that is to be computed anew wherever it is read, as Athena always does. */
  readonly notHeld: string;
}

export interface SqlEngine {
  readonly dialect: SqlDialect;
  /**
   * Starts the job, writing under `destination`, a fresh prefix of the object store. Starting it again with
   * the same destination is harmless. A failed query may leave files there.
   */
  start(job: SqlJob, destination: string): Promise<QueryStatus>;
  /** Looks at a query that was reported as running. */
  poll(id: string, job: SqlJob, destination: string): Promise<QueryStatus>;
}
