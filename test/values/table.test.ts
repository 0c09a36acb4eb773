import { expect, it } from 'vitest';
import { columnOf, concatTables, rowsOf, tableOf, takeRows } from '../../lib/values/table.js';

const table = tableOf({ a: 'int', b: 'string' }, [{ a: 1, b: 'x', c: 0 }, { a: 2 }]);

it("holds the schema's columns, with nulls where a row lacks one", () => {
  expect(rowsOf(table)).toEqual([
    { a: 1, b: 'x' },
    { a: 2, b: null },
  ]);
});

it('takes and joins rows in order', () => {
  const joined = concatTables([takeRows(table, Uint32Array.of(1, 1, 0)), takeRows(table, []), table]);
  expect(joined.length).toBe(5);
  expect(columnOf(joined, 'a')).toEqual([2, 2, 1, 1, 2]);
  expect(concatTables([]).length).toBe(0);
});

it('throws for a column or row that is not there', () => {
  expect(() => columnOf(table, 'c')).toThrow('No column c');
  expect(() => takeRows(table, [2])).toThrow('No row 2');
  expect(() => concatTables([table, tableOf({ a: 'int' }, [])])).toThrow('No column b');
});
