import { pickColumns } from '../definitions/views.js';
import { featureColumns, keyColumns, type Layout, storedSchema } from '../features/batch-store/layout.js';
import {
  batchItemKey,
  decodeItem,
  encodeItem,
  type OnlineVersion,
} from '../features/batch-store/online-rows.js';
import type { Span } from '../features/batch-store/set-state.js';
import { rankedRows, type Stored, storedRows, within } from '../features/batch-store/stored-sql.js';
import { changeItems } from '../features/online/change-items.js';
import { integer, keyText, list, sameColumns, withQueries } from '../features/sql/text.js';
import { readTables } from '../formats/read-tables.js';
import type { StorePorts } from '../ports/index.js';
import { MAX_ITEM_BYTES } from '../ports/item-store.js';
import { partsFor, type SqlDialect, type SqlJob } from '../ports/sql-engine.js';
import { total } from '../support/collections.js';
import { columnOf, concatTables } from '../values/table.js';
import type { Cell } from '../values/types.js';

const ROWS_PER_PART = 50_000;
const KEYS_PER_GROUP = 4000;
/** Of a key's rows that lie in the future, only the nearest are kept online. */
const MAX_VERSIONS = 200;

interface OnlineQuery {
  /** The keys wanted are those with a row, replaced or not, at these positions. */
  readonly span: Span;
  readonly at: number;
  /** Takes about one key in this many. */
  readonly oneIn?: number;
}

/**
 * Each wanted key with its row as of `at` and any later ones, or with nulls if it has none. A part is a range of
 * keys, so that writing it to the laptop's store changes neighbouring pages, and not every page once per part.
 */
export function onlineJob(stored: Stored, { span, at, oneIn = 1 }: OnlineQuery, dialect: SqlDialect): SqlJob {
  const { select, tables } = storedRows(stored);
  const keys = keyColumns(stored);
  const parts = partsFor(total(stored.segments.map(({ rows }) => rows)) / oneIn, ROWS_PER_PART);
  const sampled = oneIn > 1 ? ` AND ${dialect.hashBucket(`'sample' || ${keyText(keys)}`, oneIn)} = 0` : '';
  const columns = list(
    keys.map((key) => `w.${key}`),
    ['t', 'known', 'place', ...featureColumns(stored)].map((column) => `c.${column}`),
  );
  return {
    select: withQueries(
      [
        `wanted AS (SELECT DISTINCT ${list(keys)} FROM (${storedRows(stored, true).select}) AS w ` +
          `WHERE k0 IS NOT NULL AND ${within('pos', span)}${sampled})`,
        `parted AS (SELECT ${list(keys)}, ntile(${parts}) OVER (ORDER BY ${keyText(keys)}) - 1 AS part FROM wanted)`,
        `of_wanted AS (SELECT s.* FROM (${select}) AS s JOIN wanted w ON ${sameColumns('s', 'w', keys)})`,
        `candidates AS (SELECT * FROM (SELECT r.*, max(CASE WHEN known <= ${integer(at)} THEN place ELSE 0 END) ` +
          `OVER (PARTITION BY ${list(keys)}) AS winner FROM (${rankedRows(stored, 'of_wanted')}) AS r) AS placed WHERE place >= winner)`,
      ],
      `SELECT ${columns}, w.part FROM parted w LEFT JOIN candidates c ON ${sameColumns('w', 'c', keys)}`,
    ),
    tables,
  };
}

export interface KeyVersions {
  readonly item: string;
  readonly key: readonly Cell[];
  readonly versions: OnlineVersion[];
}

/** One part of an `onlineJob`'s result, in the items' order. Only the group in hand is held as rows. */
export async function* readVersions(
  { objects }: StorePorts,
  set: string,
  layout: Layout,
  files: readonly string[],
): AsyncIterable<KeyVersions[]> {
  const schema = { ...storedSchema(layout), known: 'timestamp', place: 'int' } as const;
  const valueColumns = ['t', 'known', ...featureColumns(layout)];
  const read = pickColumns(schema, [...keyColumns(layout), ...valueColumns, 'place']);
  const table = concatTables(await readTables(objects, files, read));
  const keys = keyColumns(layout).map((name) => columnOf(table, name));
  const values = valueColumns.map((name) => columnOf(table, name));
  const places = columnOf(table, 'place') as readonly (number | null)[];
  const keyAt = (row: number): Cell[] => keys.map((cells) => cells[row]!);
  const items = places.map((_place, row) => batchItemKey(set, keyAt(row)));
  const order = [...items.keys()].sort((a, b) =>
    items[a]! < items[b]! ? -1 : items[a]! > items[b]! ? 1 : places[a]! - places[b]!,
  );

  let group: KeyVersions[] = [];
  for (const row of order) {
    const item = items[row]!;
    if (group.at(-1)?.item !== item) {
      if (group.length === KEYS_PER_GROUP) {
        yield group;
        group = [];
      }
      group.push({ item, key: keyAt(row), versions: [] });
    }
    const { versions } = group.at(-1)!;
    if (places[row] !== null && versions.length < MAX_VERSIONS)
      versions.push(values.map((cells) => cells[row]) as OnlineVersion);
  }
  if (group.length > 0) yield group;
}

/** Makes the keys' items say this, unless a later commit has written them. Counts the keys. */
export async function writeVersions(
  { items }: StorePorts,
  serial: number,
  groups: AsyncIterable<readonly KeyVersions[]>,
): Promise<number> {
  let keys = 0;
  for await (const group of groups) {
    let writes = group.map(({ item, versions }) => ({
      key: item,
      body: bodyOf(serial, versions),
      expectedVersion: 0,
    }));
    // A set's first commit has no items to read, unless this is a retry.
    if (serial === 1) {
      const made = await items.put(writes);
      writes = writes.filter((_write, index) => !made[index]);
    }
    await changeItems(
      items,
      writes.map((write) => ({
        key: write.key,
        next: (item) => (decodeItem(item).serial < serial ? write : undefined),
      })),
    );
    keys += group.length;
  }
  return keys;
}

function bodyOf(serial: number, versions: readonly OnlineVersion[]): Uint8Array {
  const body = encodeItem({ serial, versions });
  return body.length <= MAX_ITEM_BYTES || versions.length < 2
    ? body
    : bodyOf(serial, versions.slice(0, versions.length >> 1));
}
