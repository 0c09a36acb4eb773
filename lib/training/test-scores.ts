import { decode, encode } from '@msgpack/msgpack';
import { evaluate, type Metrics } from '../learners/evaluate.js';
import { getObject } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import { alignedBuffer, bytesOf, joinNumbers } from './columns.js';

/** A model's outputs for some test rows of one entity, beside their targets. */
export interface Scores {
  readonly entity: string;
  readonly labels: Float64Array;
  readonly outputs: Float64Array;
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
