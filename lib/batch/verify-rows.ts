import { keyColumns, storedSchema } from '../features/batch-store/layout.js';
import { decodeItem, versionAt } from '../features/batch-store/online-rows.js';
import type { Contents } from '../features/batch-store/set-state.js';
import { storedRows } from '../features/batch-store/stored-sql.js';
import { list, sqlTable } from '../features/sql/text.js';
import {
  type Comparison,
  differenceTally,
  EXAMPLE_KEYS,
  keyShower,
  type Verification,
} from '../features/verification/verification.js';
import type { StorePorts } from '../ports/index.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { iso } from '../support/time.js';
import { cellParser } from '../values/parse-cell.js';
import { type Cell, storageType } from '../values/types.js';
import type { KeyVersions } from './sync-online.js';

/** Compares what is served at `at` with what the stored rows say. */
export async function compareKeys(
  { items }: StorePorts,
  contents: Contents,
  offline: AsyncIterable<readonly KeyVersions[]>,
  at: number,
): Promise<Comparison> {
  const names = Object.keys(contents.features);
  const tally = differenceTally(names, keyShower(contents.keys));
  const settled = { ...contents, served: contents.covered.at(-1)?.to ?? null };
  let keys = 0;
  for await (const group of offline) {
    keys += group.length;
    const stored = await items.get(group.map(({ item }) => item));
    group.forEach(({ key, versions }, index) => {
      const expected = versionAt({ serial: Infinity, versions }, settled, at);
      const served =
        contents.served === null ? undefined : versionAt(decodeItem(stored[index]), contents, at);
      names.forEach((_name, place) => {
        if (expected?.[0] !== served?.[0] || !Object.is(expected?.[2 + place], served?.[2 + place]))
          tally.add(place, served ? 'mismatched' : 'missing', key);
      });
    });
  }
  return { keys, features: tally.features };
}

/** The rows computed afresh under `prefix` whose key, time and arrival no stored row has. */
export async function lateRows(
  engine: SqlReader,
  contents: Contents,
  prefix: string,
): Promise<Verification['late']> {
  const { select, tables } = storedRows(contents);
  const columns = list(keyColumns(contents), 't', 'arrived');
  const absent = `SELECT ${columns} FROM fresh EXCEPT SELECT ${columns} FROM (${select}) AS kept`;
  const { rows } = await engine.read(
    {
      select: `SELECT count(*) OVER () AS n, t, ${list(keyColumns(contents))} FROM (${absent}) AS late ORDER BY t LIMIT ${EXAMPLE_KEYS}`,
      tables: [...tables, sqlTable('fresh', prefix, storedSchema(contents))],
    },
    EXAMPLE_KEYS,
  );
  const types = Object.values(contents.keys);
  const cellOf = (value: unknown, index: number): Cell => {
    const type = types[index] ?? 'string';
    return type !== 'bigint' && storageType(type) === 'bigint' ? Number(value) : cellParser(type)(value);
  };
  return {
    rows: Number(rows[0]?.[0] ?? 0),
    examples: rows.map(([, time, ...key]) => ({
      key: keyShower(contents.keys)(key.map(cellOf)),
      time: iso(Number(time)),
    })),
  };
}
