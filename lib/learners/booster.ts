import { binRows } from './binned-rows.js';
import { type Booster, singleLeaf, storedNumber, type Tree } from './booster-format.js';
import { boostedLoss } from './booster-losses.js';
import type { BoosterOptions } from './booster-options.js';
import { lossFor } from './link.js';
import type { Matrix } from './matrix.js';
import { checkTrainingSet, type Targets } from './targets.js';
import { TreeGrower } from './tree-grower.js';

/**
 * Fits gradient-boosted trees by LightGBM's algorithm. Unlike in LightGBM, a leaf's rows are counted, not
 * estimated from its hessians, and a split that saw no missing number sends one to its larger side, not
 * where zero goes.
 */
export function fitBooster(matrix: Matrix, targets: Targets, options: BoosterOptions): Booster {
  checkTrainingSet(matrix, targets);

  const data = binRows(matrix, options.maxBins, options.seed);
  const grower = new TreeGrower(data, options);
  const loss = boostedLoss(data, targets, grower.memory);
  const trees: Tree[] = [];
  const importance = matrix.columns.map(() => 0);
  for (let round = 0; round < options.trees; round++) {
    const grown = loss.baseScores.map((_base, score): Tree | undefined => {
      loss.differentiate(score);
      const { tree, gains, leafGroups } = grower.grow() ?? {};
      if (!tree) return undefined;
      leafGroups?.forEach((groups, leaf) => loss.addToScores(groups, tree.leaves[leaf]!, score));
      gains?.forEach((gain, split) => (importance[tree.input[split]!]! += gain));
      return { ...tree, leaves: tree.leaves.map((leaf) => storedNumber(leaf * loss.scale)) };
    });
    if (!grown.some(Boolean)) break;
    trees.push(...grown.map((tree) => tree ?? singleLeaf([0])));
  }
  return {
    format: 1,
    loss: lossFor(targets.classes),
    inputs: matrix.columns.map(({ kind }) => kind),
    baseScores: loss.baseScores,
    trees,
    importance: importance.map(storedNumber),
  };
}
