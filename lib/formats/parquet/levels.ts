import type { Cell } from '../../values/types.js';

/** Some rows as Parquet's levels, and their values that are not null. */
export interface LevelledRows {
  /** Of levels: one for each row, or in a list for each element. */
  readonly count: number;
  readonly repetitions?: Int32Array;
  /** Left out if no row is null, or every row is. */
  readonly definitions?: Int32Array;
  readonly values: readonly Cell[];
}

export function flatLevels(cells: readonly Cell[]): LevelledRows {
  const count = cells.length;
  if (!cells.includes(null)) return { count, values: cells };
  let nulls = 0;
  while (nulls < count && cells[nulls] === null) nulls++;
  if (nulls === count) return { count, values: [] };

  const definitions = new Int32Array(count);
  const values = new Array<Cell>(count - nulls);
  let present = 0;
  for (let at = nulls; at < count; at++) {
    if (cells[at] === null) continue;
    definitions[at] = 1;
    values[present++] = cells[at]!;
  }
  values.length = present;
  return { count, definitions, values };
}

/** Definition levels: 0 is a null list, 1 an empty one, 2 a null element and 3 a value. */
export function listLevels(
  cells: readonly Cell[],
  elementsOf: (cell: Cell) => readonly Cell[],
): LevelledRows {
  const [repetitions, definitions, values] = [[] as number[], [] as number[], [] as Cell[]];
  for (const cell of cells) {
    const elements = cell === null ? [] : elementsOf(cell);
    if (elements.length === 0) {
      repetitions.push(0);
      definitions.push(cell === null ? 0 : 1);
    }
    elements.forEach((element, at) => {
      repetitions.push(at === 0 ? 0 : 1);
      definitions.push(element === null ? 2 : 3);
      if (element !== null) values.push(element);
    });
  }
  return {
    count: definitions.length,
    repetitions: Int32Array.from(repetitions),
    definitions: Int32Array.from(definitions),
    values,
  };
}
