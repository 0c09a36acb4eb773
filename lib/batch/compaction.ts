import { type Layout, storedSchema } from '../features/batch-store/layout.js';
import { type RowSegment, setPrefix, type SetState, type Span } from '../features/batch-store/set-state.js';
import { decodeTable, encodeTable } from '../formats/stored-table.js';
import { getObject } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import { shortHash } from '../support/hash.js';
import { DAY } from '../support/time.js';
import { columnOf, concatTables, takeRows } from '../values/table.js';
import type { Table } from '../values/types.js';

/** Each segment is a table in every query over the set. */
const MAX_SEGMENTS = 8;
const MAX_HIDDEN_SPANS = 16;
const BYTES_PER_TASK = 4 << 20;
/** Longer than any workflow that could still be reading or writing a folder. */
const GRACE_MS = DAY;

export interface Merge {
  readonly files: readonly { readonly key: string; readonly hidden: readonly Span[] }[];
  readonly destination: string;
}

/** Its name starts with the time, so that one which was never committed can be known as abandoned. */
export function newFolder(set: string, wall: number, maker: string): string {
  return `${setPrefix(set)}${wall}-${shortHash(maker, 12)}/`;
}

export function isReplaced({ span, hidden }: RowSegment): boolean {
  return hidden.some(({ from, to }) => from <= span.from && span.to <= to);
}

/** Small segments merge before large ones, so a row is copied only about log n times in its life. */
export function segmentsToMerge(all: readonly RowSegment[]): RowSegment[] {
  const segments = all.filter((segment) => !isReplaced(segment)).sort((a, b) => a.rows - b.rows);
  let [count, rows] = [0, 0];
  while (
    segments.length > MAX_SEGMENTS &&
    count < segments.length &&
    (count < 3 || segments[count]!.rows <= rows)
  ) {
    rows += segments[count++]!.rows;
  }
  return segments.filter(({ hidden }, index) => index < count || hidden.length > MAX_HIDDEN_SPANS);
}

export async function planMerges(
  objects: ObjectStore,
  segments: readonly RowSegment[],
  prefix: string,
): Promise<Merge[]> {
  const groups: Merge['files'][number][][] = [];
  let bytes = Infinity;
  for (const { prefix: folder, hidden } of segments) {
    for (const { key, size } of await objects.list(folder)) {
      if (bytes + size > BYTES_PER_TASK) {
        groups.push([]);
        bytes = 0;
      }
      groups.at(-1)?.push({ key, hidden });
      bytes += size;
    }
  }
  return groups.map((files, index) => ({ files, destination: `${prefix}merged-${index}.parquet` }));
}

/** Copies the rows that still count. */
export async function mergeFiles(
  objects: ObjectStore,
  layout: Layout,
  { files, destination }: Merge,
): Promise<{ rows: number }> {
  const schema = storedSchema(layout);
  const tables: Table[] = [];
  for (const { key, hidden } of files) {
    const table = await decodeTable(await getObject(objects, key), schema);
    const shown = (columnOf(table, 'pos') as number[]).flatMap((at, row) =>
      hidden.some(({ from, to }) => from <= at && at < to) ? [] : row,
    );
    tables.push(takeRows(table, shown));
  }
  const merged = concatTables(tables);
  if (merged.length > 0) await objects.put(destination, encodeTable(schema, merged));
  return { rows: columnOf(merged, 'k0').filter((key) => key !== null).length };
}

export function stillNeeded(retired: SetState['retired'], wall: number): SetState['retired'] {
  return retired.filter(({ at }) => wall - at < GRACE_MS);
}

/** Deletes the folders that the state does not name, and that no running workflow can be writing. */
export async function sweepFolders(
  objects: ObjectStore,
  set: string,
  state: SetState,
  wall: number,
): Promise<void> {
  const root = setPrefix(set);
  const named = new Set([...(state.contents?.segments ?? []), ...state.retired].map(({ prefix }) => prefix));
  const folders = new Set(
    (await objects.list(root)).map(({ key }) => key.slice(0, key.lastIndexOf('/') + 1)),
  );
  for (const folder of folders) {
    if (!named.has(folder) && wall - parseInt(folder.slice(root.length)) > GRACE_MS)
      await objects.deletePrefix(folder);
  }
}
