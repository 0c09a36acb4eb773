import type { BinnedRows } from './binned-rows.js';
import type { Binning } from './binning.js';
import { storedNumber, type SplitTest, type Tree } from './booster-format.js';
import type { BoosterOptions } from './booster-options.js';
import { binSums, type Sums } from './histogram.js';
import { findSplit, type Split } from './split-finder.js';
import { TreeMemory } from './tree-memory.js';

interface GrownTree {
  readonly tree: Tree;
  /** The gain of each of the tree's splits. */
  readonly gains: readonly number[];
  /** The groups in each of the tree's leaves, valid until the next tree is grown. */
  readonly leafGroups: readonly Int32Array[];
}

interface Leaf {
  readonly groups: Int32Array;
  readonly sums: Sums;
  readonly l2: number;
  readonly depth: number;
  /** Its parent's `left` or `right` array, and its parent's place there. */
  readonly link?: readonly [children: number[], parent: number];
  /** Both are set only on a leaf that is worth splitting. */
  split?: Split;
  histogram?: Float64Array;
}

/** Fits trees to derivatives, whatever loss they come from, always splitting the leaf that gains most. */
export class TreeGrower {
  /** The loss must put each group's derivatives here before a tree is grown. */
  readonly memory: TreeMemory;

  constructor(
    private readonly data: BinnedRows,
    private readonly options: BoosterOptions,
  ) {
    // A leaf holds a histogram only if it has the groups and rows to split. One more is filled during a split.
    const splittable = Math.min(data.groups, data.groupOfRow.length / options.minLeafRows) / 2;
    this.memory = new TreeMemory(data, Math.min(options.leaves, Math.ceil(splittable)) + 1);
  }

  /** Gives nothing if no split helps. */
  grow(): GrownTree | undefined {
    const leaves = [this.root()];
    const splits: Split[] = [];
    const left: number[] = [];
    const right: number[] = [];

    while (leaves.length < this.options.leaves) {
      const index = mostPromising(leaves);
      const parent = leaves[index]!;
      const { split, groups, sums, link } = parent;
      if (!split) break;
      const node = splits.push(split) - 1;
      if (link) link[0][link[1]] = node;
      left.push(~index);
      right.push(~leaves.length);

      const middle = this.memory.partition(groups, split);
      const [l2, depth] = [split.l2, parent.depth + 1];
      const first: Leaf = {
        groups: groups.subarray(0, middle),
        sums: split.left,
        l2,
        depth,
        link: [left, node],
      };
      const second: Leaf = {
        groups: groups.subarray(middle),
        sums: minus(sums, split.left),
        l2,
        depth,
        link: [right, node],
      };
      leaves[index] = first;
      leaves.push(second);
      const last = leaves.length === this.options.leaves;
      if (last || !(this.maySplit(first) || this.maySplit(second))) this.memory.spare.push(parent.histogram!);
      else this.planChildren(first, second, parent.histogram!);
    }

    for (const { histogram } of leaves) if (histogram) this.memory.spare.push(histogram);
    if (splits.length === 0) return undefined;
    const { learningRate } = this.options;
    const tree: Tree = {
      input: splits.map(({ column }) => column),
      test: splits.map((split) => storedTest(split, this.data.binnings[split.column]!)),
      missingLeft: splits.map(({ missingLeft }) => Number(missingLeft)),
      left,
      right,
      leaves: leaves.map(({ sums, l2 }) =>
        storedNumber((-learningRate * sums.gradient) / (sums.hessian + l2)),
      ),
    };
    return { tree, gains: splits.map(({ gain }) => gain), leafGroups: leaves.map(({ groups }) => groups) };
  }

  private root(): Leaf {
    const order = this.memory.everyGroup();
    const histogram = this.memory.histogramOf(order);
    // Each row is in exactly one bin of the first column.
    const sums = { gradient: 0, hessian: 0, rows: 0 };
    for (let bin = 0; bin < (this.data.binnings[0]?.bins ?? 0); bin++) {
      const { gradient, hessian, rows } = binSums(histogram, 0, bin);
      sums.gradient += gradient;
      sums.hessian += hessian;
      sums.rows += rows;
    }
    const root: Leaf = { groups: order, sums, l2: this.options.l2, depth: 0 };
    this.plan(root, histogram);
    return root;
  }

  /** Only the smaller child is read: the other's histogram is what then remains of their parent's. */
  private planChildren(first: Leaf, second: Leaf, whole: Float64Array): void {
    const [smaller, larger] = first.groups.length <= second.groups.length ? [first, second] : [second, first];
    const part = this.memory.histogramOf(smaller.groups);
    this.memory.subtract(whole, part);
    this.plan(smaller, part);
    this.plan(larger, whole);
  }

  private plan(leaf: Leaf, histogram: Float64Array): void {
    if (this.maySplit(leaf))
      leaf.split = findSplit(histogram, this.memory.offsets, this.data.binnings, leaf.sums, this.options);
    if (leaf.split) leaf.histogram = histogram;
    else this.memory.spare.push(histogram);
  }

  private maySplit({ sums, depth }: Leaf): boolean {
    const { minLeafRows, maxDepth } = this.options;
    return sums.rows >= 2 * minLeafRows && (maxDepth === 0 || depth < maxDepth);
  }
}

function mostPromising(leaves: readonly Leaf[]): number {
  let best = 0;
  for (let i = 1; i < leaves.length; i++) {
    if ((leaves[i]!.split?.gain ?? 0) > (leaves[best]!.split?.gain ?? 0)) best = i;
  }
  return best;
}

function minus(whole: Sums, part: Sums): Sums {
  return {
    gradient: whole.gradient - part.gradient,
    hessian: whole.hessian - part.hessian,
    rows: whole.rows - part.rows,
  };
}

function storedTest({ leftBins }: Split, binning: Binning): SplitTest {
  if (binning.kind === 'number') return binning.cuts[(leftBins as number) - 1] ?? null;
  return (leftBins as readonly number[]).map((bin) => binning.codes[bin - 1]!).sort((a, b) => a - b);
}
