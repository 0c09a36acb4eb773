import fc from 'fast-check';
import { expect, test } from 'vitest';
import { floorTo } from '../../lib/support/time.js';
import { parseTimestamp } from '../../lib/values/parse-time.js';

const padded = (max: number, digits = 2) => fc.nat(max).map((number) => String(number).padStart(digits, '0'));

test('a timestamp in the usual form is what Date makes of it, and is refused unless Date writes it back', () => {
  const year = fc.oneof(padded(9999, 4), fc.constantFrom('0001', '0100', '1900', '1969', '2000', '2024'));
  const day = fc.oneof(fc.tuple(padded(13), padded(32)), fc.constant(['02', '29']));
  const clock = fc.tuple(padded(24), padded(60), padded(60));
  const fraction = fc.oneof(
    fc.constant(''),
    padded(999, 3).map((digits) => `.${digits}`),
  );
  const property = fc.property(year, day, clock, fraction, (y, monthAndDay, time, part) => {
    const stem = `${[y, ...monthAndDay].join('-')}T${time.join(':')}`;
    const date = new Date(`${stem}${part}Z`);
    const isReal = y !== '0000' && date.toJSON()?.startsWith(stem);
    for (const zone of ['Z', '+00:00']) {
      if (isReal) expect(parseTimestamp(stem + part + zone)).toBe(date.getTime());
      else expect(() => parseTimestamp(stem + part + zone)).toThrow('is not a timestamp');
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('rounding a time down agrees with whole numbers, just either side of a multiple too', () => {
  const time = fc.integer({ min: -(2 ** 51), max: 2 ** 51 });
  const property = fc.property(time, fc.integer({ min: 1, max: 2 ** 42 }), (near, size) => {
    const multiple = near - (near % size);
    for (const at of [near, multiple - 1, multiple + 0, multiple + 1]) {
      const [whole, step] = [BigInt(at), BigInt(size)];
      expect(floorTo(at, size)).toBe(Number(whole - (((whole % step) + step) % step)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
