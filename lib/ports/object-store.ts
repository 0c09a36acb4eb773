/** Everything under this prefix is scratch, and expires. */
export const WORK_PREFIX = 'work/';

export interface StoredObject {
  readonly key: string;
  readonly size: number;
}

/** Half-open, in bytes. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Immutable blobs under slash-separated keys. An object is visible whole or not at all. */
export interface ObjectStore {
  put(key: string, body: Uint8Array | string): Promise<void>;
  /** Gives undefined only if there is no such object. */
  get(key: string, range?: ByteRange): Promise<Uint8Array | undefined>;
  /** Every object under `prefix`, which ends in a slash, whose key sorts after `after`; in key order. */
  list(prefix: string, after?: string): Promise<StoredObject[]>;
  /** Removes every object under `prefix`, which ends in a slash. */
  deletePrefix(prefix: string): Promise<void>;
  /** Where a person finds the key: an s3:// address or a path. */
  locate(key: string): string;
}
