import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { expect, test } from 'vitest';
import { FileEncoder } from '../../lib/formats/parquet/file-encoder.js';
import { writeFooter } from '../../lib/formats/parquet/footer.js';
import { typedLayouts } from '../../lib/formats/parquet/layouts.js';
import { encodeTable } from '../../lib/formats/stored-table.js';
import { encodeTypedParquet } from '../../lib/formats/typed-parquet.js';
import { tableOf } from '../../lib/values/table.js';
import { EVERY_TYPE, rowOfEveryType } from '../values/arbitraries.js';
import { query } from './fixtures.js';

function writtenByHyparquet(metadata) {
  const out = new ByteWriter();
  writeMetadata(out, metadata);
  return Buffer.from(out.getBytes());
}

function footerOf(file: Uint8Array) {
  return Buffer.from(file.subarray(-8 - parquetMetadata(file).metadata_length, -4));
}

test('a footer is, byte for byte, what hyparquet-writer makes of it, in stored, typed and copied files', () => {
  fc.assert(
    fc.property(
      fc.array(rowOfEveryType, { minLength: 1 }),
      fc.integer({ min: 13, max: 16 }),
      (rows, groups) => {
        const table = tableOf(EVERY_TYPE, rows);
        const typed = encodeTypedParquet(EVERY_TYPE, table);
        const copied = new FileEncoder(typedLayouts(EVERY_TYPE));
        for (let group = 0; group < groups; group++) copied.copy(typed);
        const files = [encodeTable(EVERY_TYPE, table), typed, copied.finish()];
        for (const file of files)
          expect(footerOf(file).equals(writtenByHyparquet(parquetMetadata(file)))).toBe(true);
        const ranges = (file: Uint8Array) =>
          parquetMetadata(file)
            .row_groups.at(-1)
            ?.columns.map(({ meta_data: chunk }) => chunk!.statistics);
        expect(ranges(files[2])).toEqual(ranges(typed));
      },
    ),
    { seed: 1, numRuns: 15 },
  );
});

test.each([2n ** 30n, 2n ** 31n - 1n, 2n ** 31n, 2n ** 32n, 2n ** 40n])(
  'an offset of %d is kept',
  (offset) => {
    const metadata = parquetMetadata(encodeTable({ é: 'int' }, tableOf({ é: 'int' }, [{ é: 1 }])));
    metadata.row_groups[0].columns[0].meta_data!.data_page_offset = offset;
    const out = new ByteWriter();
    writeFooter(out, metadata.schema, metadata.row_groups, metadata.key_value_metadata);
    expect(Buffer.from(out.getBytes())).toEqual(writtenByHyparquet(metadata));
  },
);

test('DuckDB reads a file of no rows', async () => {
  const file = encodeTypedParquet(EVERY_TYPE, tableOf(EVERY_TYPE, []));
  expect(await query(file, 'SELECT count(Col0) FROM t')).toEqual([[0n]]);
});
