import { MillraceError } from '../support/errors.js';
import { checkFormat } from '../support/stored-format.js';
import type { Booster } from './booster-format.js';
import { addLeaves, BLOCK_ROWS, loadTree } from './descend-tree.js';
import { applyLink } from './link.js';
import { cellsOf, checkColumnLengths, type Matrix } from './matrix.js';

/** Prepares the booster once. The function it returns gives `outputWidth` numbers per row. */
export function boosterPredictor(booster: Booster): (matrix: Matrix) => Float64Array {
  checkFormat('A booster', booster.format, 1);
  const trees = booster.trees.map(loadTree);
  const { baseScores, loss } = booster;
  const outputs = baseScores.length;
  const expected = booster.inputs.join(', ');

  return (matrix) => {
    const given = matrix.columns.map(({ kind }) => kind).join(', ');
    if (given !== expected) {
      throw new MillraceError(
        `The model takes the inputs (${expected}) but got (${given}); train it again on these.`,
      );
    }
    checkColumnLengths(matrix);
    const scores = new Float64Array(matrix.rows * outputs).map((_zero, at) => baseScores[at % outputs]!);
    const columns = matrix.columns.map(cellsOf);
    for (let start = 0; start < matrix.rows; start += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, matrix.rows - start);
      const block = { columns, start, rows, scores, outputs };
      trees.forEach((tree, index) => addLeaves(block, tree, index % outputs));
    }
    return applyLink(loss, scores, outputs);
  };
}
