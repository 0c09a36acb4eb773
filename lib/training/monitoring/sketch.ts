// A small summary of one input over one part of the training set. Those of all parts make the reference.
import { total } from '../../support/collections.js';
import { evenlySpread } from '../../support/spread.js';
import type { Column, Numbers, Texts } from '../columns.js';

const QUANTILES = 200;
const MAX_SORTED = 20_000;
const MAX_CATEGORIES = 200;
const LONGEST_CATEGORY = 200;

export interface Sketch {
  readonly rows: number;
  readonly nulls: number;
  /** Numbers or categories, each with the rows that it stands for. Rare categories are left out. */
  readonly weights: readonly (readonly [value: number | string, rows: number])[];
}

/** JSON has no infinities. */
export function clamped(value: number): number {
  return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));
}

/** The columns are pieces of one input. */
export function sketchOf(columns: readonly Column[]): Sketch {
  return columns[0]?.kind === 'texts' ? sketchTexts(columns as Texts[]) : sketchNumbers(columns as Numbers[]);
}

function sketchNumbers(columns: readonly Numbers[]): Sketch {
  const rows = total(columns.map(({ values }) => values.length));
  const present = new Float64Array(rows);
  let count = 0;
  for (const { values } of columns) {
    for (let row = 0; row < values.length; row++)
      if (!Number.isNaN(values[row])) present[count++] = values[row]!;
  }
  const sample =
    count <= MAX_SORTED
      ? present.subarray(0, count)
      : new Float64Array(MAX_SORTED).map(
          (_zero, at) => present[Math.floor(evenlySpread(at) * count)] as number,
        );
  sample.sort();
  const points = Math.min(QUANTILES, count);
  const weights = new Map<number, number>();
  for (let point = 0; point < points; point++) {
    const value = clamped(sample[Math.floor(((point + 0.5) / points) * sample.length)] as number);
    weights.set(value, (weights.get(value) ?? 0) + count / points);
  }
  return { rows, nulls: rows - count, weights: [...weights] };
}

function sketchTexts(columns: readonly Texts[]): Sketch {
  const weights = new Map<string, number>();
  for (const { codes, dictionary } of columns) {
    const counts = new Int32Array(dictionary.length);
    for (const code of codes) if (code >= 0) counts[code]!++;
    dictionary.forEach((text, code) => weights.set(text, (weights.get(text) ?? 0) + counts[code]!));
  }
  const rows = total(columns.map(({ codes }) => codes.length));
  const short = [...weights].filter(([text]) => text.length <= LONGEST_CATEGORY);
  return { rows, nulls: rows - total(weights.values()), weights: commonest(short, MAX_CATEGORIES) };
}

export function commonest(weights: Iterable<[string, number]>, limit: number): [string, number][] {
  return [...weights].sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1)).slice(0, limit);
}
