import type { BinnedRows } from './binned-rows.js';
import { histogramOffsets } from './histogram.js';
import { kernelMemory, type Kernels } from './kernels.js';
import type { Split } from './split-finder.js';

/** The arrays that growing a tree works on, where the kernels can reach them. Making one ends the one before. */
export class TreeMemory {
  readonly offsets: Int32Array;
  /** Each group's gradient, hessian and rows: all zero at first. */
  readonly derivatives: Float64Array;
  /** For two classes: each group's odds against the second, and its rows of that class. All zero at first. */
  readonly odds: Float64Array;
  /** Histograms that no leaf holds. */
  readonly spare: Float64Array[];
  /** Every group, arranged so that each leaf's are side by side and ascending. */
  private readonly order: Int32Array;
  private readonly factor: Float64Array;
  private readonly scratch: Int32Array;
  private readonly goesLeft: Uint8Array;
  private readonly bins: readonly number[];
  private readonly kernels: Kernels;

  constructor(
    private readonly data: BinnedRows,
    histograms: number,
  ) {
    const { groups, bins, binnings } = data;
    this.offsets = histogramOffsets(data);
    const histogramLength = 2 * Math.ceil(this.offsets.at(-1)! / 2);
    const mostBins = binnings.reduce((most, binning) => Math.max(most, binning.bins), 0);
    const { kernels, buffer } = kernelMemory(
      8 * histograms * histogramLength + (24 + 16 + 4 + 4 + 2 * bins.length) * groups + 8 + mostBins,
    );
    this.kernels = kernels;

    // From the widest elements to the narrowest, so that each array is aligned.
    let used = 0;
    const take = <View extends ArrayBufferView>(
      Type: new (buffer: ArrayBuffer, at: number, length: number) => View,
      length: number,
    ): View => {
      const view = new Type(buffer, used, length);
      used += view.byteLength;
      return view;
    };
    this.spare = Array.from({ length: histograms }, () => take(Float64Array, histogramLength));
    this.derivatives = take(Float64Array, 3 * groups).fill(0);
    this.odds = take(Float64Array, 2 * groups).fill(0);
    this.factor = take(Float64Array, 1);
    this.order = take(Int32Array, groups);
    this.scratch = take(Int32Array, groups);
    this.bins = bins.map((column) => {
      const copy = take(Uint16Array, groups);
      copy.set(column);
      return copy.byteOffset;
    });
    this.goesLeft = take(Uint8Array, mostBins);
  }

  /** All of `order`, ascending. */
  everyGroup(): Int32Array {
    const { order } = this;
    this.kernels.enumerate(order.byteOffset, order.byteOffset + order.byteLength);
    return order;
  }

  /** Multiplies the odds of a part of `order`, and gives it the log loss's derivatives at the new ones. */
  scaleOdds({ byteOffset: from, byteLength }: Int32Array, by: number): void {
    const { kernels, derivatives, odds, factor } = this;
    factor[0] = by;
    kernels.scaleOdds(from, from + byteLength, derivatives.byteOffset, odds.byteOffset, factor.byteOffset);
  }

  /** Sums by bin the derivatives of a part of `order`, in a spare histogram. */
  histogramOf({ byteOffset: from, byteLength }: Int32Array): Float64Array {
    const { kernels, bins, offsets } = this;
    const histogram = this.spare.pop()!.fill(0);
    const [to, derivatives] = [from + byteLength, this.derivatives.byteOffset];
    const sums = (column: number): number => histogram.byteOffset + 8 * offsets[column]!;
    let at = 0;
    for (; at + 4 <= bins.length; at += 4) {
      const [a, b, c, d] = [at, at + 1, at + 2, at + 3];
      kernels.addFourColumns(
        from,
        to,
        derivatives,
        bins[a]!,
        sums(a),
        bins[b]!,
        sums(b),
        bins[c]!,
        sums(c),
        bins[d]!,
        sums(d),
      );
    }
    for (; at < bins.length; at++) kernels.addOneColumn(from, to, derivatives, bins[at]!, sums(at));
    return histogram;
  }

  subtract(whole: Float64Array, part: Float64Array): void {
    this.kernels.subtract(whole.byteOffset, whole.byteOffset + whole.byteLength, part.byteOffset);
  }

  /** Moves the groups that go left to the front of a part of `order`, keeping each side in order, and counts them. */
  partition(groups: Int32Array, { column, leftBins, missingLeft }: Split): number {
    const { goesLeft, scratch } = this;
    goesLeft.fill(0, 0, this.data.binnings[column]!.bins);
    if (typeof leftBins === 'number') goesLeft.fill(1, 1, leftBins + 1);
    else for (const bin of leftBins) goesLeft[bin] = 1;
    goesLeft[0] = Number(missingLeft);

    const from = groups.byteOffset;
    const lefts =
      this.kernels.partition(
        from,
        from + groups.byteLength,
        this.bins[column]!,
        goesLeft.byteOffset,
        scratch.byteOffset,
      ) >>> 2;
    groups.set(scratch.subarray(0, groups.length - lefts), lefts);
    return lefts;
  }
}
