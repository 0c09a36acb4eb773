import { decodeMulti, encode } from '@msgpack/msgpack';
import { pMapIterable } from 'p-map';
import { getObject } from '../ports/documents.js';
import type { ByteRange, ObjectStore } from '../ports/object-store.js';
import { evenlySpread } from '../support/spread.js';
import type { InputBlock } from './artifact.js';
import { alignedBuffer, bytesOf, type Column, takeColumn } from './columns.js';

/** Small ranges are fetched side by side, up to about this much ahead of their reader. */
const BYTES_AHEAD = 16 * 2 ** 20;
const MAX_READS_AHEAD = 16;

export const SIDES = ['train', 'test'] as const;

export type Side = (typeof SIDES)[number];

/** Some of one entity's examples. Blocks lie end to end in a file, so a task reads only its own bytes. */
export interface ExampleBlock extends InputBlock {
  readonly entity: string;
  /** Numbers only where the definition says that they regress. */
  readonly labels: Column;
}

export interface BlockRange extends ByteRange {
  readonly key: string;
}

type StoredColumn = [bytes: Uint8Array, dictionary?: readonly string[]];
type StoredBlock = [entity: string, rows: number, labels: StoredColumn, columns: StoredColumn[]];

/** Only the rows listed. */
export function takeBlock({ entity, labels, columns }: ExampleBlock, rows: readonly number[]): ExampleBlock {
  return {
    entity,
    rows: rows.length,
    labels: takeColumn(labels, rows),
    columns: columns.map((column) => takeColumn(column, rows)),
  };
}

/** Keeps an evenly spread share of the rows of the blocks that it is handed one after another. */
export function sampler(share: number): (block: ExampleBlock) => ExampleBlock {
  if (share >= 1) return (block) => block;
  let seen = 0;
  return (block) => {
    const kept: number[] = [];
    for (let row = 0; row < block.rows; row++) if (evenlySpread(++seen) < share) kept.push(row);
    return takeBlock(block, kept);
  };
}

export function encodeBlock({ entity, rows, labels, columns }: ExampleBlock): Uint8Array {
  const store = (column: Column): StoredColumn =>
    column.kind === 'numbers' ? [bytesOf(column.values)] : [bytesOf(column.codes), column.dictionary];
  return encode([entity, rows, store(labels), columns.map(store)] satisfies StoredBlock, {
    // Room for every column as doubles, so that the encoder seldom has to grow.
    initialBufferSize: (columns.length + 1) * (8 * rows + 64),
  });
}

export async function* readBlocks(
  objects: ObjectStore,
  ranges: readonly BlockRange[],
): AsyncIterable<ExampleBlock> {
  const load = ([bytes, dictionary]: StoredColumn): Column =>
    dictionary
      ? { kind: 'texts', codes: new Int32Array(alignedBuffer(bytes)), dictionary }
      : { kind: 'numbers', values: new Float64Array(alignedBuffer(bytes)) };
  const longest = Math.max(1, ...ranges.map(({ start, end }) => end - start));
  const concurrency = Math.min(MAX_READS_AHEAD, Math.ceil(BYTES_AHEAD / longest));
  const fetch = ({ key, start, end }: BlockRange): Promise<Uint8Array> =>
    getObject(objects, key, { start, end });
  for await (const bytes of pMapIterable(ranges, fetch, { concurrency })) {
    for (const stored of decodeMulti(bytes)) {
      const [entity, rows, labels, columns] = stored as StoredBlock;
      yield { entity, rows, labels: load(labels), columns: columns.map(load) };
    }
  }
}
