import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readRows, splitFile } from '../../lib/formats/read-rows.js';
import { MillraceError } from '../../lib/support/errors.js';
import { fileOptionProblems, type FileOptions } from '../../lib/values/file-options.js';
import { rowsOf } from '../../lib/values/table.js';
import type { ColumnType } from '../../lib/values/types.js';
import { collect, read, source, writtenByDuckDb } from './fixtures.js';

/** The cells of one column, with the message in place of each bad one. */
async function column(type: ColumnType, values: string[], options: FileOptions = {}, separator = ',') {
  const content = `k${separator}v\n${values.map((value) => `a${separator}"${value}"\n`).join('')}`;
  const { rows, rejected } = await read('a.csv', content, { v: type }, options);
  const cells = rows.map(({ v }) => v);
  for (const { position, message } of rejected) cells.splice(position, 0, message);
  return cells;
}
const bad = (text: string) => expect.stringContaining(text);
const APRIL_3 = Date.parse('2024-04-03');
const APRIL_13 = Date.parse('2024-04-13');
const TIME = Date.parse('2024-04-13T14:05Z');

describe('numbers', () => {
  it.each<[string[], unknown[], FileOptions?, string?]>([
    [
      ['1.234', '2.500'],
      [1.234, 2.5],
    ],
    [
      ['1.234', '1.234,5'],
      [1234, 1234.5],
    ],
    [['1.234', '2,5'], [1234, 2.5], {}, ';'],
    [
      ['1,234', '0.5', '12,34,567'],
      [1234, 0.5, 1234567],
    ],
    [
      ['1,234', '0,125'],
      [1.234, 0.125],
    ],
    [['1.234', '1.5'], [1234, bad('decimal mark is ","')], { decimal: ',' }],
    [
      ['1.5', '2.5', '3,5'],
      [1.5, 2.5, bad('decimal mark is "."')],
    ],
    [
      ['−5', '(5.5)', '5-', '１２', "1'234.5", '1 234'],
      [-5, -5.5, -5, 12, 1234.5, 1234],
    ],
    [['5 kg', '1,2,3', '(-5)', '-', '1 2'], Array(5).fill(bad('is not a double'))],
  ])('reads %j', async (values, cells, options, separator) => {
    expect(await column('double', values, options, separator)).toEqual(cells);
  });

  it.each([
    [['1,234'], ','],
    [['1.234'], ';'],
    [['1.234', '1,5'], ','],
  ])('refuses %j between "%s"', async (values, separator) => {
    await expect(column('double', values, {}, separator)).rejects.toThrow("decimal: ',' (--decimal");
  });

  it('takes the mark from another column', async () => {
    const { rows } = await read('a.csv', 'n;x\n1.200;0,5', { n: 'int', x: 'double' });
    expect(rows).toEqual([{ n: 1200, x: 0.5 }]);
  });

  it("undoes Intl's formatting", async () => {
    const locale = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN', 'sv-SE');
    const property = fc.asyncProperty(locale, fc.array(fc.integer()), async (name, thousandths) => {
      const values = [...thousandths.map((value) => value / 1000), 0.5];
      const written = values.map((value) => value.toLocaleString(name));
      expect(await column('double', written, {}, ';')).toEqual(values);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe('times', () => {
  it.each([
    '2024/04/13 14:05',
    '13.04.2024 14:05:00',
    '4/13/24 2:05 PM',
    'April 13th, 2024 at 2:05pm',
    '13-APR-24 14:05',
    'Sat, 13 Apr 2024 16:05:00 +0200',
    'Sat Apr 13 2024 10:05:00 GMT-0400 (Eastern Daylight Time)',
    '13/Apr/2024:14:05:00 +0000',
    '2024-04-13 10:05 EDT',
    '20240413T140500Z',
    '20240413140500',
    '1713017100',
    '1713017100.0',
    '1.7130171e9',
    '1713017100000',
    '1713017100000999',
    '1713017100000999999',
  ])('reads %s', async (text) => expect(await column('timestamp', [text])).toEqual([TIME]));

  it.each<[string[], unknown[], FileOptions?]>([
    [
      ['03/04/2024', '13/04/2024'],
      [APRIL_3, APRIL_13],
    ],
    [
      ['04/03/2024', '04/13/2024'],
      [APRIL_3, APRIL_13],
    ],
    [['03/04/2024', '04/13/2024'], [APRIL_3, bad("column's order, dmy")], { dateOrder: 'dmy' }],
    [
      ['0', '5', '60000', '864000000'],
      [0, 5, 60_000, 864_000_000],
    ],
    [['5', '-1.5'], [5000, -1500], { epoch: 'seconds' }],
    [['45395.586805555555'], [TIME], { epoch: 'excel' }],
    [
      [`${TIME}`, `${TIME}`, '1713017100'],
      [TIME, TIME, bad('other numbers are milliseconds')],
    ],
    [['2024-04-13 16:05', '2024-04-13T14:05Z'], [TIME, TIME], { timeZone: 'Europe/Paris' }],
    [
      ['2024-10-27 02:30', '2024-03-31 02:30'],
      [Date.parse('2024-10-27T00:30Z'), Date.parse('2024-03-31T01:30Z')],
      { timeZone: 'Europe/Paris' },
    ],
    [['31 Feb 2024', '2024-04-13 14:05 IST', '13 Foo 2024'], Array(3).fill(bad('is not a timestamp'))],
  ])('reads %j', async (values, cells, options) => {
    expect(await column('timestamp', values, options)).toEqual(cells);
  });

  it.each([
    [['03/04/2024', '05/05/2024'], '--date-order'],
    [['13/04/24'], '--date-order'],
    [['13/04/2024', '04/13/2024'], 'has the day first, but'],
    [['45395', '45395.5'], '--epoch excel'],
    [['300000000'], '--epoch seconds'],
    [['-1', '1713017100', '1713017101'], '--epoch seconds'],
  ])('refuses %j', (values, message) => expect(column('timestamp', values)).rejects.toThrow(message));

  it('gives each row once when the doubt and the proof come late', async () => {
    const content = `v\n${'2024-04-03\n'.repeat(50_001)}03/04/2024\n13/04/2024`;
    const { rows } = await read('a.csv', content, { v: 'date' }, { keepRaw: true });
    expect(rows.map(({ v }) => v).join()).toBe([...Array(50_002).fill(APRIL_3), APRIL_13].join());
  });

  it('decides alike in every piece of a Parquet file', async () => {
    const sql = "SELECT if(range = 4999, '13/04/2024', '03/04/2024') AS d, 1713017100 AS t FROM range(5000)";
    const { files, file } = source(
      'a.parquet',
      await writtenByDuckDb(sql, 'FORMAT parquet, ROW_GROUP_SIZE 2048'),
    );
    const [piece] = await splitFile(files, file);
    const first = { ...piece!, rows: { start: 0, end: 1 } };
    const [batch] = await collect(readRows(files, first, { d: 'date', t: 'timestamp' }, {}));
    expect(rowsOf(batch!.table)).toEqual([{ d: APRIL_3, t: TIME }]);
  });
});

describe('tables', () => {
  const schema = { id: 'string', n: 'double' } as const;
  it.each<[string, string | Buffer, FileOptions?]>([
    ['a title', 'Sales, by shop\n\nid,n,x\né,1.5,\nb,2,'],
    ['a padded title and empty rows', 'Sales;;\n;;\nid;n;x\né;1,5;\n;;\nb;2;\n"";"";""'],
    ['notes', 'Report\nBy hand\nIn euros\nDraft\nid,n\né,1.5\nb,2'],
    ['group names', 'Who,,What,\nid,x,n,y\né,,1.5,\nb,,2,'],
    ['sep=', 'sep=:\nid:n\né:1.5\nb:2'],
    ['options', 'a~b\nid~n\né~1.5\nb~2', { skipRows: 1, delimiter: '~' }],
    ['windows-1252', Buffer.from('id,n\né,1.5\nb,2', 'latin1')],
    ['UTF-16 with no mark', Buffer.from('id,n\né,1.5\nb,2', 'utf16le').swap16()],
    ['a named code page', Buffer.from('id,n\n\x8e,1.5\nb,2', 'latin1'), { encoding: 'macintosh' }],
  ])('reads one with %s, and the same rows with no schema', async (_form, content, options) => {
    const rows = [
      { id: 'é', n: 1.5 },
      { id: 'b', n: 2 },
    ];
    expect(await read('a.csv', content, schema, options)).toMatchObject({
      rows,
      positions: [0, 1],
      rejected: [],
    });
    expect((await read('a.csv', content, {}, { ...options, keepRaw: true })).raw).toMatchObject([
      { id: 'é' },
      { id: 'b' },
    ]);
  });

  it.each<[string, number[], FileOptions?]>([
    ['a,1\nTotal,1\n,\n', [0]],
    ['a,1\nSubtotal,1\nb,1', [0, 2]],
    ['Total,1\na,1\nTotal,2', [0, 1, 2]],
    ['a,1\nTotal,1', [0, 1], { keepTotals: true }],
  ])('tells totals from data in %j', async (rows, positions, options) => {
    expect(await read('a.csv', `id,n\n${rows}`, schema, options)).toMatchObject({ positions });
  });

  it('takes "" as null only where every field is quoted', async () => {
    expect((await read('a.csv', '"id","n"\n"","1"', schema)).rows).toEqual([{ id: null, n: 1 }]);
    expect((await read('a.csv', '"id","n"\n"",1', schema)).rows).toEqual([{ id: '', n: 1 }]);
  });

  it('passes over more bare separators than a row may hold', async () => {
    const content = `id,n\na,1\n${`,${' '.repeat(1000)}\n`.repeat(17_000)}b,x`;
    const { rejected } = await read('a.csv', content, schema);
    expect(rejected).toMatchObject([{ message: bad('row 2 (line 17003)') }]);
  });

  it('names each bad option', async () => {
    const problems = fileOptionProblems({ dateOrder: 'dym', timeZone: 'Mars', skipRows: -1, delimiter: ';' });
    expect(problems).toEqual([bad('skipRows is -1'), bad('dateOrder is "dym"'), bad('timeZone is "Mars"')]);
    await expect(read('a.csv', 'a', {}, { encoding: 'klingon' })).rejects.toThrow('encoding is "klingon"');
  });

  it('accounts for every row of any text, whatever the schema, or blames the file', async () => {
    const pieces = [
      ...',,;\t"\n\n\r -.{}[]:\xe9\xff\0',
      'a',
      'b',
      '1',
      '234',
      '03/04/2024',
      '13/',
      'Total',
      '1713017100',
      'e9',
      '"a":',
    ];
    const text = fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: 'max' });
    const type = fc.constantFrom<ColumnType>('double', 'int', 'decimal(9,2)', 'timestamp', 'date', 'string');
    const property = fc.asyncProperty(
      fc.constantFrom('', 'a\n', 'a,b\n', 'a;b\n', '{"a":'),
      text,
      type,
      async (head, rest, a) => {
        const bytes = Buffer.from(head + rest.join(''), 'latin1');
        try {
          const { positions, rejected } = await read('a', bytes, { a });
          const { raw } = await read('a', bytes, {}, { keepRaw: true });
          const all = [...positions, ...rejected.map(({ position }) => position)];
          expect(all.sort((x, y) => x - y)).toEqual([...raw.keys()]);
        } catch (error) {
          if (!(error instanceof MillraceError)) throw error;
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});
