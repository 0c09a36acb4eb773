import type { NumberColumn } from './matrix.js';

/**
 * The numbers in the sampled rows, in order, and the rows of each. Most columns repeat their values, so they are
 * counted first, in an open-addressed table, and only the distinct ones are sorted.
 */
export function distinctValues(
  column: NumberColumn,
  sample: Int32Array,
): { values: number[]; counts: number[] } {
  const size = 2 ** Math.ceil(Math.log2(2 * sample.length));
  const [table, rows] = [new Float64Array(size), new Int32Array(size)];
  const slotOf = (value: number): number => {
    let slot = hashNumber(value) & (size - 1);
    while (rows[slot]! > 0 && table[slot] !== value) slot = (slot + 1) & (size - 1);
    return slot;
  };
  const seen = new Float64Array(sample.length);
  let distinct = 0;
  for (let i = 0; i < sample.length; i++) {
    // No finite cut lies between -Infinity and the lowest finite number, so the two count as one. So do 0 and -0.
    const value = Math.max(column.values[sample[i]!]!, -Number.MAX_VALUE) + 0;
    if (Number.isNaN(value)) continue;
    const slot = slotOf(value);
    if (rows[slot]!++ === 0) table[slot] = seen[distinct++] = value;
  }
  const values = Array.from(seen.subarray(0, distinct).sort());
  return { values, counts: values.map((value) => rows[slotOf(value)]!) };
}

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

function hashNumber(value: number): number {
  DOUBLE[0] = value;
  const hash = Math.imul(HALVES[0]! ^ (HALVES[0]! >>> 16), 0x9e3779b1) ^ HALVES[1]!;
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}
