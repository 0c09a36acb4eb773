import { DAY, SECOND } from '../../support/time.js';
import { cast, coerce, commonTypeOf, unify } from '../casts.js';
import { failure, filterList, joinList, mapList, share, typed, type Value } from '../emit.js';
import { refuse } from '../sql-error.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  DATE,
  INTEGER,
  isFloating,
  isIntegral,
  UNKNOWN,
  VARCHAR,
  type SqlType,
} from '../sql-types.js';
import { compare, expectComparable, withoutNaN } from './logic.js';
import {
  expectCount,
  expectType,
  fixed,
  sqlOf,
  strict,
  unary,
  type Scalar,
  type Scalars,
} from './signature.js';

const MAX_SEQUENCE = 10_000;

const isArray = ({ kind }: SqlType): boolean => kind === 'array';
export const expectArray = (value: Value, name: string): Value =>
  expectType(value, isArray, name, 'an array');
const ofArray = (body: (array: Value, name: string) => Value): Scalar => unary(isArray, 'an array', body);

function arrayLiteral(args: readonly Value[]): Value {
  const items = unify(args, 'ARRAY');
  return typed(`[${sqlOf(items).join(', ')}]`, arrayOf(items[0]?.type ?? UNKNOWN));
}

export function concatArrays(args: readonly Value[], name: string): Value {
  if (args.some(({ type }) => type.kind === 'unknown' || type.element?.element))
    refuse(`${name} of nested arrays or a bare NULL`);
  // A null element makes the whole result null, as a null array does.
  const wrapped = ({ sql, type }: Value): Value =>
    strict([{ sql, type }], arrayOf(type), (item) => `[${item}]`);
  const arrays = unify(
    args.map((arg) => (arg.type.element ? arg : wrapped(arg))),
    name,
  );
  return strict(arrays, arrays[0]!.type, (...lists) => `list_concat(${lists.join(', ')})`);
}

function indexed(body: (list: string, index: string) => string): Scalar {
  return (args, name) => {
    expectCount(args, name, 2);
    return strict(
      [expectArray(args[0]!, name), coerce(args[1]!, BIGINT, name)],
      args[0]!.type.element!,
      body,
    );
  };
}

/** `body` is given a test of whether an element equals the sought value. */
function seeking(
  result: SqlType | undefined,
  body: (list: string, equals: (element: string) => string) => string,
): Scalar {
  return (args, name) => {
    expectCount(args, name, 2);
    const type = commonTypeOf([{ type: expectArray(args[0]!, name).type.element! }, args[1]!], name);
    const values = [coerce(args[0]!, arrayOf(type), name), coerce(args[1]!, type, name)];
    return strict(values, result ?? arrayOf(type), (list, sought) =>
      body(list, (sql) => compare('=', { sql, type }, { sql: sought, type }).sql),
    );
  };
}

/** The first of each value, null among them, in order. */
function distinct(list: string): string {
  return share([list], (items) =>
    filterList(items, (item, position) => `list_position(${items}, ${item}) = ${position}`),
  );
}

function ofTwo(result: SqlType | undefined, body: (a: string, b: string) => string): Scalar {
  return (args, name) => {
    expectCount(args, name, 2);
    const arrays = unify(
      args.map((arg) => expectArray(arg, name)),
      name,
    );
    const { type } = arrays[0]!;
    expectComparable(type.element!);
    if (isFloating(type.element!)) refuse(`${name} of doubles`, 'Use filter and contains.');
    return strict(arrays, result ?? type, body);
  };
}

const hasNull = (list: string): string => `list_count(${list}) < len(${list})`;

const extreme = (duckdbName: string): Scalar =>
  ofArray((array, name) => {
    const type = array.type.element!;
    return strict(
      [array],
      type,
      (list) =>
        `CASE WHEN NOT ${hasNull(list)} THEN ${duckdbName}(${mapList(list, (sql) => withoutNaN({ sql, type }, name))}) END`,
    );
  });

const integerSequence = fixed(
  [BIGINT, BIGINT, BIGINT],
  arrayOf(BIGINT),
  (first, last, step = `IF(${first} <= ${last}, 1, -1)`) => {
    const unusable = `${step} = 0 OR sign(${last} - ${first}) = -sign(${step}) OR (${last} - ${first}) // ${step} >= ${MAX_SEQUENCE}`;
    return `CASE WHEN ${unusable} THEN ${failure(`sequence must step towards its end in at most ${MAX_SEQUENCE} entries`)} ELSE generate_series(${first}, ${last}, ${step}) END`;
  },
  1,
);

const sequence: Scalar = (args, name) => {
  expectCount(args, name, 2, 3);
  if (isIntegral(args[0]!.type)) return integerSequence(args, name);
  const ends = unify(args.slice(0, 2), name);
  const { type } = ends[0]!;
  const step = args[2];
  const usable = step
    ? step.type.kind === 'interval day to second' && ['date', 'timestamp'].includes(type.kind)
    : type.kind === 'date';
  const unit = type.kind === 'date' ? DAY : SECOND;
  if (!usable || (step && Number(step.constant) % unit !== 0)) {
    refuse('this kind of sequence', 'Use transform(sequence(0, n), i -> date_add(unit, i, start)).');
  }
  const ms = ends.map(({ sql }) => typed(`epoch_ms(${sql})`, BIGINT));
  const counts = step
    ? [...ms, typed(step.sql, BIGINT)]
    : ms.map(({ sql }) => typed(`${sql} // ${unit}`, BIGINT));
  const times = mapList(
    integerSequence(counts, name).sql,
    (count) => `epoch_ms(${count} * ${step ? 1 : unit})`,
  );
  return typed(times, arrayOf(step ? type : DATE));
};

export const ARRAYS: Scalars = {
  ARRAY: arrayLiteral,
  '[]': indexed(
    (list, index) =>
      `CASE WHEN ${index} BETWEEN 1 AND len(${list}) THEN ${list}[${index}] ELSE ${failure('An array subscript is out of bounds. Use element_at to get null')} END`,
  ),
  element_at: indexed(
    (list, index) =>
      `CASE WHEN ${index} = 0 THEN ${failure('Array indices start at 1')} ELSE ${list}[${index}] END`,
  ),
  cardinality: ofArray(({ sql }) => typed(`len(${sql})`, BIGINT)),
  contains: seeking(
    BOOLEAN,
    (list, equals) =>
      `CASE WHEN len(${filterList(list, equals)}) > 0 THEN true WHEN NOT ${hasNull(list)} THEN false END`,
  ),
  array_position: seeking(
    BIGINT,
    (list, equals) => `coalesce(list_position(${mapList(list, equals)}, true), 0)`,
  ),
  array_remove: seeking(undefined, (list, equals) =>
    filterList(list, (item) => `${equals(item)} IS NOT true`),
  ),
  array_distinct: ofArray(({ sql, type }) => (expectComparable(type.element!), typed(distinct(sql), type))),
  array_sort: ofArray(
    ({ sql, type }) => (
      expectComparable(type.element!),
      typed(`list_sort(${sql}, 'ASC', 'NULLS LAST')`, type)
    ),
  ),
  array_max: extreme('list_max'),
  array_min: extreme('list_min'),
  array_union: ofTwo(undefined, (a, b) => distinct(`list_concat(${a}, ${b})`)),
  array_except: ofTwo(undefined, (a, b) =>
    distinct(filterList(a, (item) => `list_position(${b}, ${item}) IS NULL`)),
  ),
  // Athena walks the longer array, or the first of two as long.
  array_intersect: ofTwo(undefined, (a, b) => {
    const shared = (list: string, other: string): string =>
      distinct(filterList(list, (item) => `list_position(${other}, ${item}) IS NOT NULL`));
    return `CASE WHEN len(${a}) < len(${b}) THEN ${shared(b, a)} ELSE ${shared(a, b)} END`;
  }),
  arrays_overlap: ofTwo(
    BOOLEAN,
    (a, b) =>
      `CASE WHEN list_has_any(${a}, ${b}) THEN true WHEN len(${a}) = 0 OR len(${b}) = 0 OR NOT (${hasNull(a)} OR ${hasNull(b)}) THEN false END`,
  ),
  array_join: (args, name) => {
    expectCount(args, name, 2, 3);
    const texts = cast(expectArray(args[0]!, name), arrayOf(VARCHAR));
    return strict(
      [texts, ...args.slice(1).map((arg) => coerce(arg, VARCHAR, name))],
      VARCHAR,
      (list, mark, ifNull?: string) =>
        joinList(ifNull ? mapList(list, (item) => `coalesce(${item}, ${ifNull})`) : list, mark),
    );
  },
  slice: (args, name) => {
    expectCount(args, name, 3);
    const values = [expectArray(args[0]!, name), ...args.slice(1).map((arg) => coerce(arg, BIGINT, name))];
    return strict(values, args[0]!.type, (list, start, count) => {
      const first = `IF(${start} < 0, len(${list}) + ${start} + 1, ${start})`;
      return `CASE WHEN ${start} = 0 OR ${count} < 0 THEN ${failure('slice counts from 1 and takes a length of 0 or more')} WHEN ${first} < 1 THEN [] ELSE ${list}[${first}:${first} + ${count} - 1] END`;
    });
  },
  flatten: unary(
    (type) => type.element?.kind === 'array',
    'an array of arrays',
    ({ sql, type }) => typed(`flatten(${sql})`, type.element!),
  ),
  reverse: unary(
    (type) => isArray(type) || type.kind === 'varchar',
    'an array or text',
    (value) =>
      // DuckDB's own reverse keeps a letter and its accents together.
      strict([value], value.type, (sql) =>
        value.type.element
          ? `list_reverse(${sql})`
          : joinList(`list_reverse(string_split(${sql}, ''))`, "''"),
      ),
  ),
  repeat: (args, name) => {
    expectCount(args, name, 2);
    const sql = share(
      [args[0]!.sql, coerce(args[1]!, INTEGER, name).sql],
      (item, count) =>
        `CASE WHEN ${count} NOT BETWEEN 0 AND ${MAX_SEQUENCE} THEN ${failure(`repeat takes a count from 0 to ${MAX_SEQUENCE}`)} ELSE ${mapList(`range(${count})`, () => item)} END`,
    );
    return typed(sql, arrayOf(args[0]!.type));
  },
  sequence,
};
