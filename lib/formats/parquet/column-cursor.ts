import type { RowGroup } from 'hyparquet';
import { concatenate } from '../../support/collections.js';
import type { ParquetColumn } from './columns.js';
import { damaged, type ParquetFile } from './parquet-file.js';
import type { ValueDecoder } from './read-pages.js';

/** Returns a function that gives the column's next `count` values, wherever pages and row groups end. */
export function columnCursor(
  file: ParquetFile,
  column: ParquetColumn,
  groups: readonly RowGroup[],
  decode?: ValueDecoder,
): (count: number) => Promise<readonly unknown[]> {
  const runs = runsOf(file, column, groups, decode);
  let run: readonly unknown[] = [];
  let used = 0;
  return async (count) => {
    const parts: (readonly unknown[])[] = [];
    for (let needed = count; needed > 0;) {
      if (used === run.length) {
        const next = await runs.next();
        if (next.done) throw new RangeError(`Read past the last row of ${file.name}`);
        [run, used] = [next.value, 0];
      }
      const part = used === 0 && run.length <= needed ? run : run.slice(used, used + needed);
      parts.push(part);
      used += part.length;
      needed -= part.length;
    }
    return concatenate(parts);
  };
}

/** Checks each group's length, because one missing value would pair every later one with the wrong row. */
async function* runsOf(
  file: ParquetFile,
  column: ParquetColumn,
  groups: readonly RowGroup[],
  decode?: ValueDecoder,
): AsyncGenerator<readonly unknown[], void> {
  for (const group of groups) {
    let remaining = Number(group.num_rows);
    for await (const run of column.read(group, decode)) {
      remaining -= run.length;
      if (remaining < 0) break;
      yield run;
    }
    if (remaining !== 0) throw damaged(file, `column ${column.name} does not have a value for each row`);
  }
}
