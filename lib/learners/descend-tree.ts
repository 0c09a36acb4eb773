import type { Tree } from './booster-format.js';

interface LoadedTree extends Omit<Tree, 'test'> {
  readonly test: readonly (number | ReadonlySet<number>)[];
}

/** Each tree takes this many rows at a time, so that they stay in the processor's cache. */
export const BLOCK_ROWS = 4096;

/**
 * Three lists of a block's rows. The first is in order. A split reads its rows from one list, and writes them to
 * the same places of another, those that go left first.
 */
const LISTS = new Int32Array(3 * BLOCK_ROWS).map((_zero, row) => row);

interface Block {
  readonly columns: readonly (Float64Array | Int32Array)[];
  /** The block is `rows` rows of the columns, from `start`. */
  readonly start: number;
  readonly rows: number;
  /** Of the whole matrix, `outputs` to a row. */
  readonly scores: Float64Array;
  readonly outputs: number;
}

/** Adds each row's leaf to one of its scores. */
export function addLeaves(block: Block, tree: LoadedTree, score: number): void {
  descend(block, tree, score, 0, 0, 0, block.rows);
}

/**
 * Takes the rows at [from, to) of a list from `node` down to their leaves. Dividing many rows at each split
 * needs no branch, where following one row down needs a branch at every step that no processor can predict.
 */
function descend(
  block: Block,
  tree: LoadedTree,
  score: number,
  node: number,
  list: number,
  from: number,
  to: number,
): void {
  const { columns, start, scores, outputs } = block;
  while (node >= 0) {
    const next = list === BLOCK_ROWS ? 2 * BLOCK_ROWS : BLOCK_ROWS;
    const cells = columns[tree.input[node]!]!;
    const test = tree.test[node]!;
    const middle =
      typeof test === 'number'
        ? divideNumbers(cells as Float64Array, start, test, tree.missingLeft[node]!, list, next, from, to)
        : divideCodes(cells as Int32Array, start, test, list, next, from, to);
    list = next;
    // Only the smaller side is a call, so a deep tree cannot overflow the stack.
    if (middle - from < to - middle) {
      if (middle > from) descend(block, tree, score, tree.left[node]!, list, from, middle);
      node = tree.right[node]!;
      from = middle;
    } else {
      if (middle < to) descend(block, tree, score, tree.right[node]!, list, middle, to);
      node = tree.left[node]!;
      to = middle;
    }
  }
  const lists = LISTS;
  const leaf = tree.leaves[~node]!;
  for (let at = from; at < to; at++) scores[(start + lists[list + at]!) * outputs + score]! += leaf;
}

/** Writes each row at both ends of the room that is left, and keeps one. Gives where the right side starts. */
function divideNumbers(
  values: Float64Array,
  start: number,
  threshold: number,
  missingLeft: number,
  list: number,
  next: number,
  from: number,
  to: number,
): number {
  const lists = LISTS;
  let left = next + from;
  let right = next + to - 1;
  for (let at = list + from; at < list + to; at++) {
    const row = lists[at]!;
    const value = values[start + row]!;
    const goesLeft = missingLeft ? 1 - +(value > threshold) : +(value <= threshold);
    lists[left] = lists[right] = row;
    left += goesLeft;
    right += goesLeft - 1;
  }
  return left - next;
}

function divideCodes(
  codes: Int32Array,
  start: number,
  leftCodes: ReadonlySet<number>,
  list: number,
  next: number,
  from: number,
  to: number,
): number {
  let left = next + from;
  let right = next + to - 1;
  for (let at = list + from; at < list + to; at++) {
    const row = LISTS[at]!;
    LISTS[leftCodes.has(codes[start + row]!) ? left++ : right--] = row;
  }
  return left - next;
}

export function loadTree(tree: Tree): LoadedTree {
  return {
    ...tree,
    test: tree.test.map((one) => (typeof one === 'number' ? one : one ? new Set(one) : Infinity)),
  };
}
