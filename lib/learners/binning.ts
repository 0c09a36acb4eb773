import { total } from '../support/collections.js';
import { storedNumber } from './booster-format.js';
import { distinctValues } from './distinct-values.js';
import { cellsOf, type CategoryColumn, type InputColumn, type NumberColumn } from './matrix.js';

/**
 * How a column's values map to `bins` small numbers. Bin 0 is for missing values and rare categories.
 * Bin b holds the category `codes[b - 1]`, or the numbers above `cuts[b - 2]` and at most `cuts[b - 1]`.
 */
export type Binning =
  | { readonly kind: 'number'; readonly bins: number; readonly cuts: Float64Array }
  | { readonly kind: 'category'; readonly bins: number; readonly codes: readonly number[] };

/** Bins are 16-bit numbers, and one of them is for missing values. */
const MAX_BINS = 65_535;
const SAMPLE_ROWS = 200_000;
const MIN_BIN_ROWS = 3;
const CATEGORY_COVERAGE = 0.99;

/** The rows that bins are chosen from: all of them, or one at random from each of 200,000 equal stretches. */
export function sampleRows(rows: number, seed: number): Int32Array {
  const sample = new Int32Array(Math.min(rows, SAMPLE_ROWS));
  let state = seed;
  for (let i = 0; i < sample.length; i++) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    const from = Math.floor((i * rows) / sample.length);
    const to = Math.floor(((i + 1) * rows) / sample.length);
    sample[i] = from + Math.floor((state / 2 ** 32) * (to - from));
  }
  return sample;
}

export function chooseBins(column: InputColumn, sample: Int32Array, maxBins: number): Binning {
  return column.kind === 'number'
    ? numberBins(column, sample, maxBins)
    : categoryBins(column, sample, maxBins);
}

/** Each row's bin. */
export function assignBins(column: InputColumn, binning: Binning): Uint16Array {
  const cells = cellsOf(column);
  const bins = new Uint16Array(cells.length);
  if (binning.kind === 'number') {
    for (let row = 0; row < bins.length; row++) bins[row] = binOfNumber(cells[row]!, binning.cuts);
  } else {
    const binOfCode = new Map(binning.codes.map((code, index) => [code, index + 1]));
    for (let row = 0; row < bins.length; row++) bins[row] = binOfCode.get(cells[row]!) ?? 0;
  }
  return bins;
}

/** A binary search with no branch on the value, which the processor could not predict. */
function binOfNumber(value: number, cuts: Float64Array): number {
  if (Number.isNaN(value)) return 0;
  let below = 0;
  for (let bins = cuts.length + 1; bins > 1;) {
    const half = bins >> 1;
    below += half * +(value > cuts[below + half - 1]!);
    bins -= half;
  }
  return below + 1;
}

/** The commonest categories: `maxBins` of them, or as many more as it takes to cover 99% of the rows. */
function categoryBins(column: CategoryColumn, sample: Int32Array, maxBins: number): Binning {
  const counts = new Map<number, number>();
  let present = 0;
  for (const row of sample) {
    const code = column.codes[row]!;
    if (code < 0) continue;
    counts.set(code, (counts.get(code) ?? 0) + 1);
    present++;
  }
  const codes: number[] = [];
  let covered = 0;
  for (const [code, count] of [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0])) {
    if (count < MIN_BIN_ROWS && codes.length >= 2) break;
    if (codes.length === MAX_BINS || (codes.length >= maxBins && covered >= CATEGORY_COVERAGE * present))
      break;
    codes.push(code);
    covered += count;
  }
  return { kind: 'category', bins: codes.length + 1, codes };
}

/** Zero often means "none", so it gets a bin to itself, and the two signs share the others by their rows. */
function numberBins(column: NumberColumn, sample: Int32Array, maxBins: number): Binning {
  const { values, counts } = distinctValues(column, sample);
  const positiveFrom = values.findLastIndex((value) => value <= 0) + 1;
  const negativeTo = values.findLastIndex((value) => value < 0) + 1;

  let starts: number[];
  if (maxBins < 3) starts = evenBinStarts(counts, maxBins);
  else {
    const [negative, positive] = [counts.slice(0, negativeTo), counts.slice(positiveFrom)];
    const share = negativeTo && total(negative) / (total(negative) + total(positive));
    const fairBins = Math.max(1, Math.floor(share * (maxBins - 1)));
    starts = [...evenBinStarts(negative, fairBins), negativeTo, positiveFrom];
    const positiveBins = maxBins - (negativeTo > 0 ? starts.length : 1);
    starts = starts.concat(evenBinStarts(positive, positiveBins).map((start) => positiveFrom + start));
  }
  const inner = [...new Set(starts)].filter((start) => start > 0 && start < values.length);
  const cuts = Float64Array.from(inner, (start) => cutBetween(values[start - 1]!, values[start]!));
  return { kind: 'number', bins: cuts.length + 2, cuts };
}

/**
 * Given the rows of each distinct value in order, where each bin but the first starts. A value with a
 * whole bin's worth of rows ends its bin, and the other values share what bins remain evenly.
 */
function evenBinStarts(counts: readonly number[], maxBins: number): number[] {
  const rows = total(counts);
  const fewValues = counts.length <= maxBins;
  const bins = fewValues ? maxBins : Math.max(1, Math.min(maxBins, Math.floor(rows / MIN_BIN_ROWS)));
  const isHeavy = (count: number): boolean => !fewValues && count >= rows / bins;
  const heavy = counts.filter(isHeavy);
  let lightRows = rows - total(heavy);
  let lightBins = bins - heavy.length;
  let target = fewValues ? MIN_BIN_ROWS : lightRows / lightBins;

  const starts: number[] = [];
  let held = 0;
  for (let i = 0; i < counts.length - 1 && starts.length < bins - 1; i++) {
    const count = counts[i]!;
    held += count;
    if (!isHeavy(count)) lightRows -= count;
    if (isHeavy(count) || held >= target || (isHeavy(counts[i + 1]!) && held >= target / 2)) {
      starts.push(i + 1);
      held = 0;
      if (!fewValues && !isHeavy(count)) target = lightRows / --lightBins;
    }
  }
  return starts;
}

/** A finite number, never -0, that is at least `below` and less than `above`: midway and short if possible. */
function cutBetween(below: number, above: number): number {
  if (below === -Number.MAX_VALUE) return below;
  const middle = Math.min(below / 2 + above / 2, Number.MAX_VALUE);
  return ([storedNumber(middle), middle].find((cut) => cut > below && cut < above) ?? below) + 0;
}
