import type { Telemetry } from '../../ports/telemetry.js';
import { total } from '../../support/collections.js';
import { type JsonRow, jsonRowMaker } from '../../values/json-row.js';
import type { Cell, Schema } from '../../values/types.js';

export const EXAMPLE_KEYS = 5;
/** A sampled `verify` takes about this many keys. */
export const SAMPLED_KEYS = 10_000;

/** What comparing some keys' online and offline values found. Any kind of set can report in this form. */
export type Comparison = {
  readonly keys: number;
  /** `missing` counts keys with a value offline and no row online; `mismatched`, any other difference. */
  readonly features: { feature: string; mismatched: number; missing: number; examples: JsonRow[] }[];
};

export type Verification = {
  readonly set: string;
  readonly scope: 'sampled' | 'full';
  readonly keys: number;
  readonly features: (Comparison['features'][number] & { mismatchRate: number; missingRate: number })[];
  /** Rows that the sources give for time already covered, and that no run took in. */
  readonly late: { rows: number; examples: JsonRow[] };
  readonly ok: boolean;
};

export type Difference = 'mismatched' | 'missing';

type ShowKey = (cells: readonly Cell[]) => JsonRow;

/** `columns` is the order of a key's cells. */
export function keyShower(keys: Schema, columns: readonly string[] = Object.keys(keys)): ShowKey {
  const toJson = jsonRowMaker(keys);
  return (cells) => toJson(Object.fromEntries(columns.map((name, index) => [name, cells[index] ?? null])));
}

/** Counts the keys that differ in each feature, which `add` takes by its place, and keeps the first as examples. */
export function differenceTally(
  names: readonly string[],
  showKey: ShowKey,
): Pick<Comparison, 'features'> & {
  add(feature: number, difference: Difference, key: readonly Cell[]): void;
} {
  const features = names.map((feature) => ({
    feature,
    mismatched: 0,
    missing: 0,
    examples: [] as JsonRow[],
  }));
  return {
    features,
    add(feature, difference, key) {
      const entry = features[feature]!;
      entry[difference]++;
      if (entry.examples.length < EXAMPLE_KEYS) entry.examples.push(showKey(key));
    },
  };
}

export function summarise(
  { set, scope, late }: Pick<Verification, 'set' | 'scope' | 'late'>,
  names: readonly string[],
  parts: readonly Comparison[],
): Verification {
  const keys = total(parts.map((part) => part.keys));
  const features = names.map((feature) => {
    const found = parts.flatMap((part) => part.features.filter((entry) => entry.feature === feature));
    const [mismatched, missing] = [
      total(found.map((entry) => entry.mismatched)),
      total(found.map((entry) => entry.missing)),
    ];
    const examples = found.flatMap((entry) => entry.examples).slice(0, EXAMPLE_KEYS);
    return {
      feature,
      mismatched,
      missing,
      mismatchRate: mismatched / (keys || 1),
      missingRate: missing / (keys || 1),
      examples,
    };
  });
  const ok = late.rows === 0 && features.every(({ mismatched, missing }) => mismatched + missing === 0);
  return { set, scope, keys, features, late, ok };
}

/** Publishes how many keys were compared, and how many differ in the feature that differs most. */
export function countSkew(telemetry: Telemetry, { set, keys, features }: Verification): void {
  const skewed = Math.max(0, ...features.map(({ mismatched, missing }) => mismatched + missing));
  telemetry.count('KeysVerified', keys);
  telemetry.count('KeysSkewed', skewed);
  if (skewed > 0)
    telemetry.log('warn', `Set "${set}" differs online and offline in ${skewed} of ${keys} keys.`, {
      features,
    });
}
