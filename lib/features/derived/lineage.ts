import { listOf } from '../../definitions/definition.js';
import { parentsOf } from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import { durationMs } from '../../definitions/windows.js';
import { shortHash } from '../../support/hash.js';
import { memoised } from '../../support/lazy.js';
import { fingerprint } from '../fingerprint.js';

/** Identifies how a derived source's events are made; null for a source with a stream. */
export const lineageOf: (source: StreamSource) => string | null = memoised((source) => {
  const { name, schema, derivation } = source;
  if (!derivation) return null;
  const parents = parentsOf(source).map((parent) => lineageOf(parent) ?? [parent.name, parent.id ?? null]);
  const rule =
    derivation.kind === 'join'
      ? [listOf(derivation.on), durationMs(derivation.within)]
      : fingerprint(derivation.transform);
  return shortHash(JSON.stringify([name, parents, schema, rule]), 12);
});
