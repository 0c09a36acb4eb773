import { decode, encode } from '@msgpack/msgpack';
import { evaluate, type Metrics } from '../learners/evaluate.js';
import { outputWidth } from '../learners/targets.js';
import { getObject } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { Scorer } from './artifact.js';
import { alignedBuffer, bytesOf, joinNumbers } from './columns.js';
import type { ExampleBlock } from './example-blocks.js';
import { targetsOf } from './labels.js';

const BATCH_ROWS = 16_000;

/** A model's outputs for some test rows of one entity, beside their targets. */
export interface Scores {
  readonly entity: string;
  readonly labels: Float64Array;
  readonly outputs: Float64Array;
}

/** Blocks can be very small, and a model scores many rows at once much faster. */
export async function* inBatches(
  blocks: Iterable<ExampleBlock> | AsyncIterable<ExampleBlock>,
): AsyncIterable<ExampleBlock[]> {
  let [batch, rows] = [[] as ExampleBlock[], 0];
  for await (const block of blocks) {
    batch.push(block);
    if ((rows += block.rows) < BATCH_ROWS) continue;
    yield batch;
    [batch, rows] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

export async function scoreBlocks(
  score: Scorer,
  blocks: readonly ExampleBlock[],
  classes: readonly string[],
): Promise<Scores[]> {
  const outputs = await score(blocks);
  let at = 0;
  return blocks.map(({ entity, rows, labels }) => ({
    entity,
    labels: targetsOf([labels], classes).values,
    outputs: outputs.subarray(at, (at += rows * outputWidth(classes.length))),
  }));
}

export function areFinite(scores: readonly Scores[]): boolean {
  return scores.every(({ outputs }) => outputs.every((output) => Number.isFinite(output)));
}

export function metricsOf(scores: readonly Scores[], classes: number): Metrics | null {
  if (scores.length === 0) return null;
  const values = joinNumbers(scores.map(({ labels }) => labels));
  return evaluate({ classes, values }, joinNumbers(scores.map(({ outputs }) => outputs)));
}

type StoredScores = [entity: string, labels: Uint8Array, outputs: Uint8Array][];

export function writeScores(objects: ObjectStore, key: string, scores: readonly Scores[]): Promise<void> {
  const stored: StoredScores = scores.map(({ entity, labels, outputs }) => [
    entity,
    bytesOf(labels),
    bytesOf(outputs),
  ]);
  return objects.put(key, encode(stored));
}

export async function readScores(objects: ObjectStore, key: string): Promise<Scores[]> {
  const stored = decode(await getObject(objects, key)) as StoredScores;
  return stored.map(([entity, labels, outputs]) => ({
    entity,
    labels: new Float64Array(alignedBuffer(labels)),
    outputs: new Float64Array(alignedBuffer(outputs)),
  }));
}
