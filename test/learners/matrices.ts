import fc from 'fast-check';
import { fitBooster } from '../../lib/learners/booster.js';
import { BOOSTER_DEFAULTS, type BoosterOptions } from '../../lib/learners/booster-options.js';
import { cellsOf, type InputColumn, type Matrix } from '../../lib/learners/matrix.js';

export const numbers = (values: number[]): InputColumn => ({
  kind: 'number',
  values: Float64Array.from(values),
});

export const categories = (
  codes: number[],
  size = codes.reduce((a, b) => Math.max(a, b), 0) + 1,
): InputColumn => ({ kind: 'category', codes: Int32Array.from(codes), size });

export const matrixOf = (...columns: InputColumn[]): Matrix => ({
  rows: cellsOf(columns[0]).length,
  columns,
});

export const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i));

export const fit = (matrix: Matrix, labels: (number | boolean)[], options: Partial<BoosterOptions> = {}) =>
  fitBooster(
    matrix,
    { classes: 2, values: Float64Array.from(labels, Number) },
    { ...BOOSTER_DEFAULTS, ...options },
  );

export const exactly = <T>(length: number, item: fc.Arbitrary<T>) =>
  fc.array(item, { minLength: length, maxLength: length });

/** Up to six columns of either kind, with every awkward number among their values. */
export const awkwardData = fc
  .oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 250, max: 600 }))
  .chain((rows) => {
    const edge = fc.constantFrom(
      NaN,
      Infinity,
      -Infinity,
      0,
      -0,
      1,
      1 + Number.EPSILON,
      Number.MAX_VALUE,
      -Number.MAX_VALUE,
      Number.MIN_VALUE,
      -Number.MIN_VALUE,
    );
    const column = fc.oneof(
      exactly(rows, fc.oneof(edge, fc.double())).map(numbers),
      fc
        .integer({ min: 0, max: 9 })
        .chain((size) =>
          exactly(rows, fc.integer({ min: -1, max: size - 1 })).map((codes) => categories(codes, size)),
        ),
    );
    return fc.record({
      matrix: fc.array(column, { minLength: 1, maxLength: 6 }).map((columns) => matrixOf(...columns)),
      labels: exactly(rows, fc.nat(1)),
    });
  });
