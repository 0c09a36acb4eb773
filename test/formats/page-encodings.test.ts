import fc from 'fast-check';
import { ByteWriter } from 'hyparquet-writer';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { expect, test } from 'vitest';
import { readHybrid, writeHybrid } from '../../lib/formats/parquet/hybrid.js';
import { snappyValues } from '../../lib/formats/parquet/snappy-values.js';
import { readRows } from '../../lib/formats/read-rows.js';
import { columnOf } from '../../lib/values/table.js';
import { collect, source, writtenByDuckDb } from './fixtures.js';

const runsBelow = (limit: number) =>
  fc
    .array(fc.tuple(fc.nat(limit - 1), fc.constantFrom(1, 1, 1, 2, 7, 8, 9, 70)), { size: 'medium' })
    .map((runs) => runs.flatMap(([value, length]) => new Array<number>(length).fill(value)));

test('levels and indices are written as hyparquet reads them, and read as it writes them', () => {
  const pages = fc
    .integer({ min: 1, max: 22 })
    .chain((width) => fc.tuple(fc.constant(width), runsBelow(2 ** width)));
  fc.assert(
    fc.property(pages, ([width, values]) => {
      const [ours, theirs] = [new ByteWriter(), new ByteWriter()];
      writeHybrid(ours, Int32Array.from(values), width);
      writeRleBitPackedHybrid(theirs, values, width);
      const read = new Array<number>(values.length);
      readRleBitPackedHybrid({ view: new DataView(ours.getBuffer()), offset: 0 }, width, read, ours.offset);
      expect(read).toEqual(values);
      expect([...readHybrid(theirs.getBytes(), width, values.length)]).toEqual(values);
      if (values.length > 0)
        expect(() => readHybrid(ours.getBytes(), width, values.length + 8)).toThrow('ends before');
    }),
    { seed: 1 },
  );
});

test('any bytes come back from the Snappy for values of one width, and a counter shrinks', () => {
  const counter = new Uint8Array(Float64Array.from({ length: 5000 }, (_none, at) => 2 ** 32 + at).buffer);
  expect(snappyValues(counter, 0, 8).length).toBeLessThan(counter.length * 0.6);
  const inputs = fc.oneof(
    fc.uint8Array({ size: 'large' }),
    fc.uint8Array({ max: 1, size: 'large' }),
    runsBelow(256).map((run) => Uint8Array.from(run)),
  );
  fc.assert(
    fc.property(
      inputs,
      fc.nat(20),
      fc.oneof(fc.constant(8), fc.integer({ min: 4, max: 255 })),
      (bytes, start, width) => {
        const restored = new Uint8Array(bytes.length);
        if (bytes.length > 0)
          snappyUncompress(snappyValues(bytes, Math.min(start, bytes.length), width), restored);
        expect(Buffer.compare(restored, bytes)).toBe(0);
      },
    ),
    { seed: 1, numRuns: 300, examples: [[counter, 0, 8]] },
  );
});

test('a bad value in a late batch rejects its own row, and the batches around it keep theirs', async () => {
  const bytes = await writtenByDuckDb(
    'SELECT CASE WHEN n = 130000 THEN 2 ** 40 ELSE n % 7 END::bigint AS small, n FROM range(255000) AS numbers (n)',
  );
  const { files, file } = source('late.parquet', bytes);
  const batches = await collect(readRows(files, { file }, { small: 'int', n: 'double' }, {}));
  expect(batches.map(({ rejected }) => rejected.map(({ position, raw }) => [position, raw]))).toEqual([
    [],
    [[130_000, '{"small":"1099511627776","n":"130000"}']],
    [],
  ]);
  for (const { table, positions } of batches) {
    const [small, n] = [columnOf(table, 'small'), columnOf(table, 'n')];
    expect(positions.filter((position, row) => n[row] !== position || small[row] !== position % 7)).toEqual(
      [],
    );
  }
});
