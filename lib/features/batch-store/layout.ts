import { type BatchFeatureSet, batchKeysOf, readsOf } from '../../definitions/batch-sets.js';
import { pickColumns } from '../../definitions/views.js';
import { shortHash } from '../../support/hash.js';
import { memoised } from '../../support/lazy.js';
import { fileOptionsOf } from '../../values/file-options.js';
import type { Schema } from '../../values/types.js';
import { fingerprint } from '../fingerprint.js';

/** A set's keys, and its features in order of name. They are stored by place, as k0… and f0…. */
export interface Layout {
  readonly keys: Schema;
  readonly features: Schema;
}

/**
 * Stored beside the keys and features: the row's time, when it became known (if the output says), the run
 * that made it, and its position, which decides what later runs replace it. A row with null keys only
 * marks that a snapshot was taken, since an empty snapshot counts too.
 */
const TIMES: Schema = { t: 'timestamp', arrived: 'timestamp', run: 'timestamp', pos: 'timestamp' };

/** Earlier and later than any time that a cell can hold. */
export const DAWN = Date.parse('0001-01-01T00:00:00Z');
export const DUSK = Date.parse('9999-12-31T23:59:59.999Z') + 1;

export function layoutOf(set: BatchFeatureSet): Layout {
  return { keys: batchKeysOf(set), features: sorted(set.features) };
}

export function keyColumns({ keys }: Layout): string[] {
  return Object.keys(keys).map((_key, index) => `k${index}`);
}

export function featureColumns({ features }: Layout): string[] {
  return Object.keys(features).map((_feature, index) => `f${index}`);
}

/** The key or feature that each of k0… and f0… holds. */
export function storedNames(layout: Layout): Map<string, string> {
  const names = [...Object.keys(layout.keys), ...Object.keys(layout.features)];
  return new Map(
    [...keyColumns(layout), ...featureColumns(layout)].map((column, at) => [column, names[at]!]),
  );
}

export function storedSchema({ keys, features }: Layout): Schema {
  const byPlace = (letter: string, schema: Schema): Schema =>
    Object.fromEntries(Object.values(schema).map((type, index) => [`${letter}${index}`, type]));
  return { ...byPlace('k', keys), ...TIMES, ...byPlace('f', features) };
}

/** Identifies what a set's rows mean. Schedule, TTL, size, metadata and where files lie are no part of it. */
export const setSignature = memoised((set: BatchFeatureSet): string => {
  const pieces = set.sql?.match(/'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|\w+|\S/g);
  const sql = pieces
    ?.filter((piece) => !/^(--|\/\*|;)/.test(piece))
    .map((piece) => (piece.startsWith("'") ? piece : piece.toLowerCase()));
  // A column that the SQL never names can be added to a source, or dropped, at no cost.
  const isUsed = (column: string): boolean =>
    !sql ||
    sql.some((piece, at) => piece === '*' && sql[at - 1] !== '(') ||
    sql.some((piece) => piece.replaceAll('"', '') === column.toLowerCase());
  const reads = readsOf(set)
    .toSorted((a, b) => (a.source.name < b.source.name ? -1 : 1))
    .map(({ source: { name, from, schema, timestamp, arrival }, policy, window }) => {
      const used = sorted(pickColumns(schema, Object.keys(schema).filter(isUsed)));
      return [
        name,
        used,
        timestamp,
        arrival,
        policy,
        window,
        from.kind === 'files' ? fileOptionsOf(from) : {},
      ];
    });
  const code = [sql, fingerprint(set.transform), set.wholeTable ?? false];
  return shortHash(JSON.stringify([layoutOf(set), reads, code, set.timestamp]));
});

function sorted(schema: Schema): Schema {
  return Object.fromEntries(Object.entries(schema).sort(([a], [b]) => (a < b ? -1 : 1)));
}
