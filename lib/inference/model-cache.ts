import { LRUCache } from 'lru-cache';
import { getObject, parseDocument } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import { type Artifact, type Scorer, scorerOf } from '../training/artifact.js';
import { type ArtifactRef, type Manifest, readManifest } from '../training/model-registry.js';

/** Of stored JSON. A loaded model takes about as much again. */
const MAX_CACHED_BYTES = 128 * 2 ** 20;
const MAX_CACHED_VERSIONS = 100;

interface LoadedVersion {
  readonly manifest: Manifest;
  readonly entities: ReadonlyMap<string, ArtifactRef>;
}

export interface ModelCache {
  version(key: string): Promise<LoadedVersion>;
  scorer(key: string): Promise<Scorer>;
}

/** Stored models never change, so nothing here goes stale. Requests that wait for one model share one load. */
export function modelCache(objects: ObjectStore): ModelCache {
  // A load that is pushed out of the cache while under way must still answer those who wait for it.
  const shared = { ignoreFetchAbort: true };
  const versions = new LRUCache<string, LoadedVersion>({
    ...shared,
    max: MAX_CACHED_VERSIONS,
    fetchMethod: async (key) => {
      const manifest = await readManifest(objects, key);
      return { manifest, entities: new Map(manifest.entities) };
    },
  });
  const scorers = new LRUCache<string, { score: Scorer; bytes: number }>({
    ...shared,
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: ({ bytes }) => bytes,
    fetchMethod: async (key) => {
      const body = await getObject(objects, key);
      return { score: await scorerOf(parseDocument<Artifact>(body)), bytes: body.length };
    },
  });
  return {
    version: (key) => versions.forceFetch(key),
    scorer: async (key) => (await scorers.forceFetch(key)).score,
  };
}
