import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { MillraceError } from '../../lib/support/errors.js';
import { jsonValue, userValue } from '../../lib/values/convert-cell.js';
import { parseJson } from '../../lib/values/json.js';
import { cellParser } from '../../lib/values/parse-cell.js';
import type { Cell, ColumnType } from '../../lib/values/types.js';
import { ValueError } from '../../lib/values/value-error.js';
import { ALL_TYPES, cellOf } from './arbitraries.js';

const NOON = Date.UTC(2001, 5, 30, 12);

afterEach(() => vi.unstubAllEnvs());

describe('cellParser', () => {
  it.each<[ColumnType, unknown, Cell]>([
    ['string', '007', '007'],
    ['string', ' a ', ' a '],
    ['string', 7, '7'],
    ['string', 2n ** 70n, '1180591620717411303424'],
    ['string', undefined, null],
    ['boolean', 'TRUE', true],
    ['boolean', 'no', false],
    ['boolean', 0, false],
    ['int', '007', 7],
    ['int', ' +7.0 ', 7],
    ['int', '1e3', 1000],
    ['int', -0, 0],
    ['int', -2147483648n, -2147483648],
    ['bigint', '9223372036854775807', 2n ** 63n - 1n],
    ['bigint', 7, 7n],
    ['double', '-0', 0],
    ['double', '.5e1', 5],
    ['double', 'NaN', NaN],
    ['double', '-Infinity', -Infinity],
    ['float', 0.1, Math.fround(0.1)],
    ['float', -1e-60, 0],
    ['decimal(5,2)', '-.5', '-0.50'],
    ['decimal(5,2)', '-0.000', '0.00'],
    ['decimal(5,2)', 999.99, '999.99'],
    ['decimal(9,8)', 1e-7, '0.00000010'],
    ['decimal(2,2)', '0e99', '0.00'],
    ['timestamp', '2001-06-30T12:00:00Z', NOON],
    ['timestamp', '2001-06-30 17:30+05:30', NOON],
    ['timestamp', '2001-06-30 04:00:00-08', NOON],
    ['timestamp', '2001-06-30 12:00:00.5 UTC', NOON + 500],
    ['timestamp', '1969-12-31T23:59:59.9999', -1],
    ['timestamp', '0050-01-01', Date.parse('0050-01-01T00:00:00Z')],
    ['timestamp', new Date(NOON), NOON],
    ['timestamp', '15', 15],
    ['timestamp', -0.5, -1],
    ['date', '2000-02-29', Date.UTC(2000, 1, 29)],
    ['double[]', [1.5, NaN, null, undefined], '[1.5,"NaN",null,null]'],
    ['bigint[]', '[9007199254740993, 1]', '["9007199254740993","1"]'],
    ['float[]', new Float32Array([0.1]), '[0.1]'],
  ])('reads as %s: %s', (type, raw, cell) => {
    expect(cellParser(type)(raw)).toBe(cell);
  });

  it.each<[ColumnType, unknown, string]>([
    ['string', 1.5, 'in quotes'],
    ['string', 2 ** 53, 'lost digits'],
    ['string', '\ud800', 'half of a Unicode character'],
    ['string', { a: 1 }, '{"a":1} is not a string'],
    ['boolean', 2, 'true or false'],
    ['int', 2 ** 31, 'declare the column as bigint'],
    ['int', '1.5', '"1.5" is not an int. It has a fraction'],
    ['int', '1e999999999', 'outside'],
    ['int', '', 'whole number'],
    ['int', true, 'whole number'],
    ['bigint', 2 ** 53, 'lost digits'],
    ['bigint', '9223372036854775808', '64 bits'],
    ['double', '', 'Write a number'],
    ['double', '0x10', 'Write a number'],
    ['double', '1,5', 'decimal point'],
    ['double', [], 'Write a number'],
    ['double', '1e400', 'too large'],
    ['float', 1e39, 'declare the column as double'],
    ['decimal(5,2)', '1.005', 'more than 2 decimal places'],
    ['decimal(5,2)', 1000, 'more than 3 digits'],
    ['decimal(38,0)', 1e20, 'lost digits'],
    ['decimal(5,2)', NaN, 'Write a number'],
    ['timestamp', '2001-02-30', 'no such day'],
    ['timestamp', '1900-02-29', 'no such day'],
    ['timestamp', '2001-13-01', 'no such day'],
    ['timestamp', '2001-01-01T24:00', 'no such time'],
    ['timestamp', '03/04/2024', 'ISO 8601'],
    ['timestamp', '0000-12-31', '0001 to 9999'],
    ['timestamp', 1.7e15, '0001 to 9999'],
    ['timestamp', new Date(NaN), 'Invalid Date'],
    ['date', '2001-06-30T12:00Z', 'not a UTC midnight'],
    ['date', '20010630', 'YYYY-MM-DD'],
    ['int[]', [1, 'x'], 'Element 2: "x" is not an int'],
    ['int[]', [[1]], 'cannot hold arrays'],
    ['string[]', 'a,b', 'JSON array'],
  ])('refuses as %s: %s', (type, raw, message) => {
    expect(() => cellParser(type)(raw)).toThrow(message);
    expect(() => cellParser(type)(raw)).toThrow(MillraceError);
  });

  it("reads a time with no zone as UTC, whatever the machine's zone", () => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    expect(cellParser('timestamp')('2001-06-30T12:00:00')).toBe(NOON);
  });

  it.each(ALL_TYPES)('gets a %s back from its cell, its JSON and what a function sees', (type) => {
    const parse = cellParser(type);
    const property = fc.property(cellOf(type), (cell) => {
      expect(parse(cell)).toBe(cell);
      expect(parse(userValue(type)(cell))).toBe(cell);
      expect(parse(parseJson(JSON.stringify(jsonValue(type)(cell))))).toBe(cell);
    });
    fc.assert(property, { seed: 1 });
  });

  it('throws nothing but ValueError', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withTypedArray: true,
      withNullPrototype: true,
    });
    const property = fc.property(fc.constantFrom(...ALL_TYPES), anything, (type, raw) => {
      try {
        cellParser(type)(raw);
      } catch (error) {
        expect(error).toBeInstanceOf(ValueError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
