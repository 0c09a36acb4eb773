import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowBuilder, rowMapper } from '../../lib/values/compiled-rows.js';

const awkward = fc.constantFrom(
  '__proto__',
  'constructor',
  'input',
  'step0',
  '"]); throw 1; //',
  '\\',
  '\u2028',
  '${x}',
  '',
);

test('any names are columns and nothing else', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.oneof(awkward, fc.string({ unit: 'binary' }))), (names) => {
      const built = rowBuilder(names.map((name, place) => [name, (first: number) => first + place]))(10);
      const mapped = rowMapper<number, number>(names.map((name) => [name, (value = NaN) => -value]))(built);
      expect(new Map(Object.entries(mapped))).toEqual(
        new Map(names.map((name, place) => [name, -10 - place])),
      );
      expect(Object.getPrototypeOf(mapped)).toBe(Object.prototype);
    }),
    { seed: 1 },
  );
});
