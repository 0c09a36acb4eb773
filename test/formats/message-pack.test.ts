import { decode, encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unpack } from '../../lib/formats/message-pack/reader.js';
import { pack } from '../../lib/formats/message-pack/writer.js';

const options = { useBigInt64: true };
const EDGES = [4, 5, 7, 8, 15, 16, 31, 32, 53].flatMap((bits) => [-1, 0, 1].map((step) => 2 ** bits + step));
const lengths = fc.constantFrom(...EDGES.filter((edge) => edge < 70_000));

const single = fc.oneof(
  fc.constantFrom(null, true, false, ...EDGES, ...EDGES.map((edge) => -edge)),
  fc.integer(),
  fc.double().map((number) => number + 0),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.string({ unit: 'binary' }),
  fc.tuple(lengths, fc.constantFrom('a', 'é', '😀')).map(([length, last]) => 'a'.repeat(length - 1) + last),
  lengths.map((length) => Buffer.alloc(length, 7)),
);
const values = fc.array(fc.oneof(single, fc.array(single)));

test('values are read as @msgpack/msgpack writes them, and written as it reads them', () => {
  const longLists = [15, 16, 65_535, 65_536].map((length) => new Array(length).fill(1));
  fc.assert(
    fc.property(values, (list) => {
      const [ours, theirs] = [pack(list), encode(list, options)];
      expect(ours.length).toBe(theirs.length);
      expect(Buffer.compare(encode(decode(ours, options), options), theirs)).toBe(0);
      expect(Buffer.compare(encode(unpack(theirs), options), theirs)).toBe(0);
    }),
    { seed: 1, numRuns: 300, examples: [[longLists]] },
  );
});

test('a long text keeps a leading byte-order mark', () => {
  const text = `\uFEFF${'a'.repeat(300)}`;
  expect(unpack(pack(text))).toBe(text);
});

test('an item that is cut short, or holds a map, is refused', () => {
  const body = pack([1, 'two', 3.5, [4n, Buffer.alloc(5), 600, -700]]);
  for (let length = 0; length < body.length; length++)
    expect(() => unpack(body.subarray(0, length))).toThrow('is damaged');
  expect(() => unpack(encode({ a: 1 }))).toThrow('is damaged');
  expect(() => pack([{ a: 1 }])).toThrow('cannot hold');
});
