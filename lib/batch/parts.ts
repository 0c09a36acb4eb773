import { MAX_PARTS } from '../ports/sql-engine.js';

/** How many parts a query's result needs, as far as the engines allow. */
export function partsFor(rows: number, rowsPerPart: number): number {
  return Math.min(MAX_PARTS, Math.max(1, Math.ceil(rows / rowsPerPart)));
}
