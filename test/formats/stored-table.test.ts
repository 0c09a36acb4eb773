import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, it } from 'vitest';
import { decodeTable, encodeTable } from '../../lib/formats/stored-table.js';
import { columnOf, rowsOf, tableOf } from '../../lib/values/table.js';
import { storageType } from '../../lib/values/types.js';
import { EVERY_TYPE, rowOfEveryType } from '../values/arbitraries.js';
import { query, writtenByDuckDb } from './fixtures.js';

const sample = tableOf(EVERY_TYPE, fc.sample(rowOfEveryType, { seed: 1, numRuns: 300 }));

describe('encodeTable', () => {
  it('is undone by decodeTable', async () => {
    const property = fc.asyncProperty(fc.array(rowOfEveryType), async (rows) => {
      const bytes = encodeTable(EVERY_TYPE, tableOf(EVERY_TYPE, rows));
      expect(rowsOf(await decodeTable(bytes, EVERY_TYPE))).toEqual(rows);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('gives DuckDB the same cells, under lower-case names and storage types', async () => {
    const bytes = encodeTable(EVERY_TYPE, sample);
    const columns = Object.entries(EVERY_TYPE);
    expect(await query(bytes, 'SELECT column_name, lower(column_type) FROM (DESCRIBE t)')).toEqual(
      columns.map(([name, type]) => [name.toLowerCase(), storageType(type)]),
    );
    // The client's own decoder drops a leading U+FEFF, so text gets a first character that is safe.
    const select = columns.map(([name, type]) => (storageType(type) === 'varchar' ? `'>' || ${name}` : name));
    const expected = rowsOf(sample).map((row) =>
      columns.map(([name, type]) => {
        if (row[name] === null) return null;
        if (storageType(type) === 'varchar') return `>${row[name]}`;
        return storageType(type) === 'bigint' ? BigInt(row[name]) : row[name];
      }),
    );
    expect(await query(bytes, `SELECT ${select.join()} FROM t`)).toEqual(expected);
  });

  it('spans pages and row groups, and its statistics hide no row from a filter', async () => {
    const schema = { n: 'int', key: 'string', x: 'double', odd: 'boolean' } as const;
    const rows = Array.from({ length: 260_000 }, (_none, n) => ({
      n: n - 5,
      key: n % 7 === 0 ? null : `k${n % 20_000}`,
      x: n === 100_000 ? NaN : n,
      odd: n % 2 === 1,
    }));
    const table = tableOf(schema, rows);
    const bytes = encodeTable(schema, table);
    expect(
      await query(bytes, "SELECT count(*) FROM t WHERE key = 'k' || ((n + 5) % 20000) AND odd = (n % 2 = 0)"),
    ).toEqual([[BigInt(rows.filter((row) => row.key).length)]]);
    expect(await query(bytes, 'SELECT n FROM t WHERE x > 1e9')).toEqual([[99_995n]]);
    expect(await query(bytes, 'SELECT x FROM t WHERE n IN (-5, 259994)')).toEqual([[0], [259_999]]);
    expect(columnOf(await decodeTable(bytes, schema), 'key')).toEqual(columnOf(table, 'key'));
  });

  it('gives a column of integers its exact range and number of nulls, with or without a dictionary', () => {
    const nearHalves = fc
      .tuple(fc.bigInt(-2n, 2n), fc.bigInt(-2n, 2n))
      .map(([high, low]) => high * 2n ** 31n + low);
    const cells = fc.array(fc.option(fc.oneof(nearHalves, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))), {
      minLength: 1,
    });
    const property = fc.property(cells, fc.constantFrom(1, 3), (some, repeats) => {
      const n = Array.from({ length: repeats }, () => some).flat();
      const bytes = encodeTable({ n: 'bigint' }, { length: n.length, columns: new Map([['n', n]]) });
      const { min_value, max_value, null_count } =
        parquetMetadata(bytes).row_groups[0].columns[0].meta_data.statistics;
      const sorted = n.filter((cell) => cell !== null).sort((a, b) => (a < b ? -1 : 1));
      expect([min_value, max_value, null_count]).toEqual([
        sorted[0],
        sorted.at(-1),
        BigInt(n.length - sorted.length),
      ]);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('gives DuckDB ids of one width, texts of many widths, and columns that are constant or null', async () => {
    const schema = { id: 'string', text: 'string', same: 'string', none: 'double' } as const;
    const rows = Array.from({ length: 30_000 }, (_none, n) => ({
      id: n % 9 === 0 ? null : String(n * 7919).padStart(59, 'é'.repeat(20) + '0'.repeat(39)),
      text: `${n}${'ü'.repeat(n % 90)}`,
      same: 'shard',
      none: null,
    }));
    expect(await query(encodeTable(schema, tableOf(schema, rows)), 'FROM t')).toEqual(
      rows.map(Object.values),
    );
  });

  it('writes a file that DuckDB reads when there are no rows', async () => {
    expect(await query(encodeTable(EVERY_TYPE, tableOf(EVERY_TYPE, [])), 'SELECT count(*) FROM t')).toEqual([
      [0n],
    ]);
  });

  it('refuses a cell that would be stored as another number', () => {
    expect(() => encodeTable({ n: 'int' }, tableOf({ n: 'int' }, [{ n: 1.5 }]))).toThrow('1.5');
  });
});

describe('decodeTable', () => {
  it.each(['COMPRESSION snappy', 'COMPRESSION gzip', 'COMPRESSION zstd', 'PARQUET_VERSION v2'])(
    'reads what DuckDB wrote with %s',
    async (option) => {
      await query(encodeTable(EVERY_TYPE, sample), 'SELECT 1');
      const bytes = await writtenByDuckDb('FROM t', `FORMAT parquet, ${option}`);
      expect(rowsOf(await decodeTable(bytes, EVERY_TYPE))).toEqual(rowsOf(sample));
    },
  );

  it("takes an engine's choice of types and case, a missing column and -0", async () => {
    const bytes = await writtenByDuckDb(
      "SELECT 7::int AS A, 7::int AS b, sum(7) AS c, '-0'::double AS d, 1.5 AS e, 0.1::double AS f, NULL AS g, 0 AS extra",
    );
    const schema = {
      a: 'bigint',
      B: 'timestamp',
      c: 'int',
      d: 'double',
      e: 'double',
      f: 'float',
      g: 'string',
      h: 'int',
    } as const;
    expect(rowsOf(await decodeTable(bytes, schema))).toEqual([
      { a: 7n, B: 7, c: 7, d: 0, e: 1.5, f: Math.fround(0.1), g: null, h: null },
    ]);
  });

  it('names a column whose values are of another type', async () => {
    await expect(decodeTable(await writtenByDuckDb("SELECT 'x' AS a"), { a: 'double' })).rejects.toThrow(
      'Stored column "a": "x" is not a double',
    );
  });

  it('refuses a later format', async () => {
    expect(parquetMetadata(encodeTable(EVERY_TYPE, sample)).key_value_metadata).toEqual([
      { key: 'millrace.format', value: '1' },
    ]);
    const bytes = await writtenByDuckDb(
      'SELECT 1 AS a',
      "FORMAT parquet, KV_METADATA {'millrace.format': '2'}",
    );
    await expect(decodeTable(bytes, { a: 'int' })).rejects.toThrow('newer Millrace');
  });
});
