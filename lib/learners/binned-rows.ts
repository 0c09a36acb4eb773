import { assignBins, chooseBins, sampleRows, type Binning } from './binning.js';
import type { Matrix } from './matrix.js';

/** Up to about this many, all the groups stay in the cache, whatever their order. */
const CACHED_GROUPS = 50_000;
const GROUPS_PER_CELL = 32;

/**
 * A matrix in bins, with the rows that fall in the same bins throughout merged into one weighted group.
 * No tree can tell such rows apart, so merging changes only the time that fitting takes.
 */
export interface BinnedRows {
  readonly binnings: readonly Binning[];
  readonly groups: number;
  /** For each column, each group's bin. */
  readonly bins: readonly Uint16Array[];
  /** The number of rows in each group. */
  readonly weights: Int32Array;
  readonly groupOfRow: Int32Array;
}

export function binRows({ rows, columns }: Matrix, maxBins: number, seed: number): BinnedRows {
  const sample = sampleRows(rows, seed);
  const binnings = columns.map((column) => chooseBins(column, sample, maxBins));
  const bins = columns.map((column, index) => assignBins(column, binnings[index]!));
  return gatherNeighbours({ binnings, ...mergeEqualRows(bins, rows) });
}

/**
 * Renumbers the groups so that those with similar bins lie together. A leaf's groups then share lines of the
 * processor's cache, where otherwise each leaf would read nearly all the memory for a few of them.
 */
function gatherNeighbours(data: BinnedRows): BinnedRows {
  const { groups, bins, weights, groupOfRow } = data;
  if (groups <= CACHED_GROUPS) return data;
  const bits = Math.floor(Math.log2(groups / GROUPS_PER_CELL));
  const places = cellsOfGroups(data, bits);
  const next = new Int32Array(2 ** bits + 1);
  for (let group = 0; group < groups; group++) next[places[group]! + 1]!++;
  for (let cell = 1; cell < next.length; cell++) next[cell]! += next[cell - 1]!;
  for (let group = 0; group < groups; group++) places[group] = next[places[group]!]!++;

  const before = new Int32Array(groups);
  for (const numbers of [...bins, weights]) {
    before.set(numbers);
    for (let group = 0; group < groups; group++) numbers[places[group]!] = before[group]!;
  }
  for (let row = 0; row < groupOfRow.length; row++) groupOfRow[row] = places[groupOfRow[row]!]!;
  return data;
}

/** Each group's cell on a Z-order curve: the columns take turns to halve their ranges, `bits` times in all. */
function cellsOfGroups({ groups, bins, binnings }: BinnedRows, bits: number): Int32Array {
  const cells = new Int32Array(groups);
  bins.slice(0, bits).forEach((ofGroups, column) => {
    const count = binnings[column]!.bins;
    const cellOfBin = new Int32Array(count).map((_zero, bin) => {
      let cell = 0;
      for (let turn = column, parts = 2; turn < bits; turn += bins.length, parts *= 2)
        cell |= (Math.floor((bin * parts) / count) & 1) << (bits - 1 - turn);
      return cell;
    });
    for (let group = 0; group < groups; group++) cells[group]! |= cellOfBin[ofGroups[group]!]!;
  });
  return cells;
}

/** Compacts `bins` in place, finding equal rows through an open-addressed table of group numbers. */
function mergeEqualRows(bins: readonly Uint16Array[], rows: number): Omit<BinnedRows, 'binnings'> {
  const table = new Int32Array(2 ** Math.ceil(Math.log2(2 * rows))).fill(-1);
  const mask = table.length - 1;
  const weights = new Int32Array(rows);
  // Each row's hash, until its group is known.
  const groupOfRow = hashRows(bins, rows);
  let groups = 0;

  for (let row = 0; row < rows; row++) {
    let slot = groupOfRow[row]! & mask;
    while (table[slot]! >= 0 && !sameBins(bins, row, table[slot]!)) slot = (slot + 1) & mask;
    if (table[slot]! < 0) {
      for (let column = 0; column < bins.length; column++) bins[column]![groups] = bins[column]![row]!;
      table[slot] = groups++;
    }
    groupOfRow[row] = table[slot]!;
    weights[table[slot]!]!++;
  }
  return {
    groups,
    bins: bins.map((column) => column.subarray(0, groups)),
    weights: weights.subarray(0, groups),
    groupOfRow,
  };
}

function hashRows(bins: readonly Uint16Array[], rows: number): Int32Array {
  const hashes = new Int32Array(rows).fill(1);
  for (const column of bins) {
    for (let row = 0; row < rows; row++) {
      const hash = Math.imul(hashes[row]! ^ column[row]!, 0x9e3779b1);
      hashes[row] = hash ^ (hash >>> 15);
    }
  }
  return hashes;
}

function sameBins(bins: readonly Uint16Array[], a: number, b: number): boolean {
  for (let column = 0; column < bins.length; column++)
    if (bins[column]![a] !== bins[column]![b]) return false;
  return true;
}
