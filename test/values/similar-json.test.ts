import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { parseJson } from '../../lib/values/json.js';
import { similarJsonParser } from '../../lib/values/similar-json.js';

afterEach(() => vi.restoreAllMocks());

const NUMBERS = ['0', '-0', '7', '-12.5', '1E3', '2e-2', '9007199254740993', '0.30000000000000004', '1e400'];
const NO_JSON = ['01', '1.', '.5', '+1', '-', '1e', 'nul', 'True', 'NaN', '"a', '"\t"', '"\\x"', "'a'", ''];
const OTHERS = ['null', 'true', 'false', '""', '"null"', '"\\""', '"\\u0041"', '"a\\\\"', '[1]', '{"a":1}'];

const value = fc.oneof(
  { arbitrary: fc.constantFrom(...NUMBERS, ...OTHERS), weight: 6 },
  { arbitrary: fc.stringMatching(/^-?\d{1,20}(\.\d{1,20})?(e-?\d{1,3})?$/), weight: 3 },
  { arbitrary: fc.string().map((text) => JSON.stringify(text)), weight: 3 },
  fc.constantFrom(...NO_JSON),
);
const keys = fc.array(fc.constantFrom('a', 'A', 'b c', '1', '__proto__', 'a.', 'ab', '('), { maxLength: 3 });
const gap = fc.constantFrom('', '', ' ', '  ');
const ending = fc.constantFrom('', '', '', '\n', '\n\n', ',', '}', '\nx');

function textsWith(names: string[]) {
  return fc
    .tuple(fc.tuple(...names.map(() => value)), gap, ending)
    .map(
      ([values, space, end]) =>
        `{${names.map((name, at) => `"${name}":${space}${values[at]}`).join(`,${space}`)}}${end}`,
    );
}

function outcome(parse: (text: string) => unknown, text: string) {
  try {
    const parsed = parse(text) as object;
    return [Object.getPrototypeOf(parsed), Object.entries(parsed)];
  } catch (error) {
    return String(error);
  }
}

test('any run of texts gives the values and the errors that parseJson gives', () => {
  const runs = fc
    .tuple(keys, keys)
    .chain((layouts) => fc.array(fc.oneof(...layouts.map(textsWith)), { minLength: 30, maxLength: 60 }));
  fc.assert(
    fc.property(runs, (texts) => {
      const parse = similarJsonParser();
      expect(texts.map((text) => outcome(parse, text))).toEqual(
        texts.map((text) => outcome(parseJson, text)),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('it learns a layout from the first text, and a new one when the producer changes', () => {
  const [parse, general] = [similarJsonParser(), vi.spyOn(JSON, 'parse')];
  for (let n = 0; n < 100; n++) expect(parse(`{"id":"a${n}","n":${n}}`)).toEqual({ id: `a${n}`, n });
  expect(general).toHaveBeenCalledTimes(1);
  for (let n = 0; n < 100; n++) expect(parse(`{"n": ${n}, "id": null}\n`)).toEqual({ id: null, n });
  expect(general).toHaveBeenCalledTimes(2);
});

test('a value as long as a record can be is read whole', () => {
  const [parse, long] = [similarJsonParser(), 'x'.repeat(10_000_000)];
  parse('{"a":"","b":1}');
  expect(parse(`{"a":"${long}","b":2}`)).toEqual({ a: long, b: 2 });
  expect(() => parse(`{"a":"${long}","b":}`)).toThrow(SyntaxError);
});
