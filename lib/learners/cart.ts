import { singleLeaf, type SplitTest, storedNumber } from './booster-format.js';
import { type CartSplit, CartSplitter } from './cart-splitter.js';
import type { Matrix } from './matrix.js';
import type { Cart } from './predict-cart.js';
import { checkTrainingSet, type Targets } from './targets.js';

interface CartOptions {
  /** 0 sets no limit. */
  readonly maxDepth: number;
  readonly minLeafRows: number;
  /** Decides between inputs that split equally well. */
  readonly seed: number;
}

export const CART_DEFAULTS: CartOptions = { maxDepth: 0, minLeafRows: 1, seed: 1 };

interface Node {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
  /** Its parent's `left` or `right` array, and its parent's place there. */
  readonly link?: readonly [children: number[], parent: number];
}

/** Grows one tree on exact thresholds, by Gini impurity or squared error, until its leaves are pure. */
export function fitCart(matrix: Matrix, targets: Targets, options: CartOptions): Cart {
  checkTrainingSet(matrix, targets);
  const splitter = new CartSplitter(matrix, targets, options.minLeafRows, options.seed);
  const splits: CartSplit[] = [];
  const [left, right]: [number[], number[]] = [[], []];
  const leaves: number[][] = [];
  const importance = matrix.columns.map(() => 0);

  const pending: Node[] = [{ start: 0, end: matrix.rows, depth: 0 }];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const { start, end, depth, link } = node;
    const split = options.maxDepth > 0 && depth >= options.maxDepth ? undefined : splitter.best(start, end);
    const place = split ? splits.push(split) - 1 : ~(leaves.push(splitter.leaf(start, end)) - 1);
    if (link) link[0][link[1]] = place;
    if (!split) continue;
    left.push(0);
    right.push(0);
    importance[split.column]! += Math.max(0, split.gain);
    const middle = splitter.partition(start, end, split);
    pending.push(
      { start: middle, end, depth: depth + 1, link: [right, place] },
      { start, end: middle, depth: depth + 1, link: [left, place] },
    );
  }

  const tree = {
    input: splits.map(({ column }) => column),
    test: splits.map(({ test }): SplitTest => test),
    missingLeft: splits.map(({ missingLeft }) => Number(missingLeft)),
    left,
    right,
    leaves: leaves.flat(),
  };
  return {
    format: 1,
    width: leaves[0]!.length,
    tree: splits.length > 0 ? tree : singleLeaf(tree.leaves),
    importance: importance.map(storedNumber),
  };
}
