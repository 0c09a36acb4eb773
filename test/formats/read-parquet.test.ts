import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { FileEncoder } from '../../lib/formats/parquet/file-encoder.js';
import { fixedWidth } from '../../lib/formats/parquet/plain-values.js';
import { fileColumns, readRows, splitFile } from '../../lib/formats/read-rows.js';
import { encodeTypedParquet } from '../../lib/formats/typed-parquet.js';
import { MillraceError } from '../../lib/support/errors.js';
import { columnOf, tableOf } from '../../lib/values/table.js';
import type { Cell, ColumnType } from '../../lib/values/types.js';
import { EVERY_TYPE, rowOfEveryType } from '../values/arbitraries.js';
import { collect, query, read, source, writtenByDuckDb } from './fixtures.js';

const sample = fc.sample(rowOfEveryType, { seed: 2, numRuns: 200 });

describe('encodeTypedParquet', () => {
  it('is undone by readRows, and by fileColumns', async () => {
    const property = fc.asyncProperty(fc.array(rowOfEveryType), async (rows) => {
      const bytes = encodeTypedParquet(EVERY_TYPE, tableOf(EVERY_TYPE, rows));
      expect((await read('a.parquet', bytes, EVERY_TYPE)).rows).toEqual(rows);
      const { files, file } = source('a.parquet', bytes);
      expect(await fileColumns(files, file, {})).toEqual(EVERY_TYPE);
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('gives DuckDB real types', async () => {
    const schema = { t: 'timestamp', d: 'date', m: 'decimal(38,2)', l: 'float[]' } as const;
    const row = { t: -1, d: -86_400_000, m: '-123456789012345678901234567890.12', l: '[0.1,null]' };
    const bytes = encodeTypedParquet(schema, tableOf(schema, [row]));
    expect(await query(bytes, 'SELECT COLUMNS(*)::varchar FROM t')).toEqual([
      ['1969-12-31 23:59:59.999+00', '1969-12-31', row.m, '[0.1, NULL]'],
    ]);
  });

  it.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4', 'snappy, PARQUET_VERSION v2'])(
    'survives a copy by DuckDB with %s, in a file with no extension',
    async (codec) => {
      await query(encodeTypedParquet(EVERY_TYPE, tableOf(EVERY_TYPE, sample)), 'SELECT 1');
      const copy = await writtenByDuckDb('FROM t', `FORMAT parquet, COMPRESSION ${codec}`);
      expect((await read('20010630_00001_abcde', copy, EVERY_TYPE)).rows).toEqual(sample);
    },
  );
});

describe('reading Parquet', () => {
  it.each<[string, ColumnType, Cell]>([
    ["'1969-12-31 23:59:59.9995'::timestamp", 'timestamp', -1],
    ["'1970-01-01 00:00:00.001999999'::timestamp_ns", 'timestamp', 1],
    ["'1970-01-02'::date", 'timestamp', 86_400_000],
    ["'2001-01-01'", 'date', Date.UTC(2001, 0, 1)],
    ['9007199254740993', 'string', '9007199254740993'],
    ['7::bigint', 'int', 7],
    ['7::double', 'string', '7'],
    ['4294967295::uinteger', 'bigint', 4294967295n],
    ['18446744073709551615::ubigint', 'string', '18446744073709551615'],
    ['1.5::decimal(4,1)', 'decimal(10,3)', '1.500'],
    ["'01:02:03.5'::time", 'string', '01:02:03.500000'],
    ["'550e8400-e29b-41d4-a716-446655440000'::uuid", 'string', '550e8400-e29b-41d4-a716-446655440000'],
    ['[1, NULL]', 'double[]', '[1,null]'],
    ["{'a': 1.50, 'b': [[1], []]}", 'string', '{"a":"1.50","b":[[1],[]]}'],
    ["map {'k': 1}", 'string', '{"k":1}'],
  ])('reads %s as %s', async (value, type, cell) => {
    const bytes = await writtenByDuckDb(`SELECT ${value} AS V UNION ALL SELECT NULL`);
    expect((await read('a.parquet', bytes, { v: type })).rows).toEqual([{ v: cell }, { v: null }]);
  });

  it('reads INT96 times as DuckDB does', async () => {
    const plain = fixedWidth(12, (view, offset, julianDay) => {
      view.setBigInt64(offset, 43_200_001_999_999n, true);
      view.setInt32(offset + 8, julianDay as number, true);
    });
    const days = tableOf({ t: 'int' }, [{ t: 2_452_091 }, { t: 2_440_000 }]);
    const bytes = new FileEncoder(new Map([['t', { path: ['t'], element: { type: 'INT96' }, plain }]]))
      .add(days)
      .finish();
    const expected = await query(bytes, 'SELECT floor(epoch_us(t.t) / 1000) FROM t');
    expect((await read('a', bytes, { t: 'timestamp' })).rows).toEqual(expected.map(([t]) => ({ t })));
  });

  it('reads required columns in version 2 pages', async () => {
    const columnData = [{ name: 'a', data: [1, 2], type: 'INT32' as const, nullable: false }];
    const bytes = new Uint8Array(parquetWriteBuffer({ columnData }));
    expect((await read('a', bytes, { a: 'int' })).rows).toEqual([{ a: 1 }, { a: 2 }]);
  });

  it('rejects rows with bad values and keeps every raw row', async () => {
    const bytes = await writtenByDuckDb(
      "FROM (VALUES (1, 'a'::blob, 1.5), (3000000000, 'b', 2.5), (3, '\\xE9', NULL), (4, 'd', 4.5)) t(n, s, extra)",
    );
    const { rows, positions, rejected, raw } = await read(
      'a.parquet',
      bytes,
      { n: 'int', s: 'string' },
      { keepRaw: true },
    );
    expect(rows).toEqual([
      { n: 1, s: 'a' },
      { n: 4, s: 'd' },
    ]);
    expect(positions).toEqual([0, 3]);
    expect(rejected.map(({ message }) => message)).toEqual([
      expect.stringContaining('a.parquet, row 2: column "n": 3000000000 is not an int'),
      expect.stringContaining('a.parquet, row 3: column "s": "0xe9" is not a string'),
    ]);
    expect(raw.slice(1, 3)).toEqual([
      { n: '3000000000', s: 'b', extra: '2.5' },
      { n: '3', s: '0xe9', extra: null },
    ]);
    expect(JSON.parse(rejected[0].raw)).toEqual(raw[1]);
  });

  it('refuses a file that lacks a column or has it in another type, even with no rows', async () => {
    const bytes = await writtenByDuckDb("SELECT now() AS t, 'x' AS s WHERE false");
    const { files, file } = source('a.parquet', bytes);
    const [piece] = await splitFile(files, file);
    await expect(collect(readRows(files, piece, { u: 'int' }, {}))).rejects.toThrow(
      'a.parquet has no column "u". Its columns are "t", "s".',
    );
    await expect(read('a.parquet', bytes, { t: 'double' })).rejects.toThrow(
      /holds timestamp values.*Declare "t" as timestamp/,
    );
    expect((await read('a.parquet', bytes, { t: 'timestamp' })).batches).toEqual([]);
  });

  it('splits at row groups, and reads any range in bounded batches', async () => {
    const bytes = await writtenByDuckDb(
      'SELECT range AS n FROM range(300000)',
      'FORMAT parquet, ROW_GROUP_SIZE 51200',
    );
    const { files, file } = source('a.parquet', bytes);
    expect((await splitFile(files, file)).map(({ rows }) => rows)).toEqual([
      { start: 0, end: 102_400 },
      { start: 102_400, end: 204_800 },
      { start: 204_800, end: 300_000 },
    ]);
    const batches = await collect(
      readRows(files, { file, rows: { start: 55_000, end: 205_001 } }, { n: 'int' }, {}),
    );
    expect(batches.map(({ start, count }) => [start, count])).toEqual([
      [55_000, 75_001],
      [130_001, 75_000],
    ]);
    for (const { table, positions } of batches) expect(columnOf(table, 'n').join()).toBe(positions.join());
  });

  it('reads a large column chunk a part at a time', async () => {
    const rows = Array.from({ length: 20 }, () => ({ s: randomBytes(500_000).toString('hex') }));
    const { files, file, reads } = source(
      'a',
      encodeTypedParquet({ s: 'string' }, tableOf({ s: 'string' }, rows)),
    );
    const batches = await collect(readRows(files, { file }, { s: 'string' }, { keepRaw: true }));
    expect(batches.map(({ count }) => count)).toEqual([10, 10]);
    expect(batches.flatMap(({ table }) => columnOf(table, 's')).every((s, at) => s === rows[at].s)).toBe(
      true,
    );
    expect(Math.max(...reads)).toBeLessThan(file.size / 2);
  });

  it('blames a damaged file by name, wherever the damage is', async () => {
    const schema = { a: 'int', s: 'string', l: 'double[]' } as const;
    const rows = [
      { a: 1, s: 'x', l: '[1,2]' },
      { a: null, s: 'x', l: null },
    ];
    const bytes = encodeTypedParquet(schema, tableOf(schema, rows));
    await expect(read('a.parquet', bytes.subarray(0, -1), schema)).rejects.toThrow(
      'a.parquet cannot be read as Parquet',
    );
    const property = fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (at, byte) => {
      await read('a.parquet', bytes.with(at, byte), schema, { keepRaw: true }).catch((error) => {
        expect(error).toBeInstanceOf(MillraceError);
        expect(error.message).toContain('a.parquet');
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('lets a failed read through as it is, so that it can be retried', async () => {
    const { files, file } = source('a.parquet', await writtenByDuckDb('SELECT 1 AS a'));
    const failure = new Error('SlowDown');
    const flaky = {
      ...files,
      read: (...range: Parameters<typeof files.read>) =>
        range[1] === 4 ? Promise.reject(failure) : files.read(...range),
    };
    await expect(collect(readRows(flaky, { file }, { a: 'int' }, {}))).rejects.toBe(failure);
  });
});
