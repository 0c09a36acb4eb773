import { DAY } from '../support/time.js';
import { coerce, unify } from './casts.js';
import { clause, sortSql } from './clauses.js';
import { constantOf, typed, type Value } from './emit.js';
import { translateExpression } from './expressions.js';
import { AGGREGATES, type Fold } from './functions/aggregates.js';
import { expectGroupable, withoutNaN } from './functions/logic.js';
import { scalarNamed } from './functions/scalars.js';
import { expectCount, sqlOf } from './functions/signature.js';
import type { Scope } from './scope.js';
import { invalid, refuse } from './sql-error.js';
import { BIGINT, DOUBLE, isIntegral, isInterval, isNumber, isTime } from './sql-types.js';
import type { Call, Window } from './syntax/tree.js';

export function translateWindow(call: Call, window: Window, scope: Scope): Value {
  const { name } = call;
  if (!scope.windows)
    invalid(
      `${name} OVER belongs in SELECT or ORDER BY, outside any aggregate or other window. Use a subquery.`,
    );
  if (call.orderBy || call.filter)
    refuse('ORDER BY or FILTER within a window function', 'Use CASE in its argument, or a subquery.');
  const whole = inherit(window, scope.windows, scope.windows.size);
  const inner = { ...scope, windows: undefined };
  const over = `OVER (${windowSql(whole, inner)})`;
  const args = call.args.map((arg) => translateExpression(arg, inner));
  const picks = ['lag', 'lead', 'first_value', 'last_value', 'nth_value'].includes(name);
  if (call.ignoreNulls && !picks) invalid(`${name} takes no IGNORE NULLS.`);
  const fold: Fold = (duckdbName, ...operands) =>
    `(${duckdbName}(${call.distinct ? 'DISTINCT ' : ''}${operands.join(', ')}${call.ignoreNulls ? ' IGNORE NULLS' : ''}) ${over})`;
  if (Object.hasOwn(AGGREGATES, name)) return AGGREGATES[name]!(args, fold, name);
  if (call.distinct) invalid(`${name} takes no DISTINCT.`);
  if (name === 'lag' || name === 'lead') {
    if (whole.frame || whole.orderBy.length === 0)
      invalid(`${name} needs a window with ORDER BY and no frame.`);
    expectCount(args, name, 1, 3);
    const [value, otherwise] = unify([args[0]!, ...args.slice(2)], name);
    return typed(
      fold(
        name,
        value!.sql,
        args[1] ? countOf(args[1], call.ignoreNulls ? 1 : 0, name) : '1',
        otherwise?.sql ?? 'NULL',
      ),
      value!.type,
    );
  }
  if (picks) {
    expectCount(args, name, name === 'nth_value' ? 2 : 1);
    return typed(
      fold(name, args[0]!.sql, ...args.slice(1).map((arg) => countOf(arg, 1, name))),
      args[0]!.type,
    );
  }
  if (!['row_number', 'rank', 'dense_rank', 'ntile', 'percent_rank', 'cume_dist'].includes(name)) {
    scalarNamed(name);
    invalid(`${name} is not a window function.`);
  }
  if (whole.frame) refuse(`${name} over a frame`, 'Leave the frame out.');
  expectCount(args, name, name === 'ntile' ? 1 : 0);
  return typed(
    fold(name, ...args.map((arg) => countOf(arg, 1, name))),
    name === 'percent_rank' || name === 'cume_dist' ? DOUBLE : BIGINT,
  );
}

function countOf(value: Value, least: number, what: string): string {
  const count = constantOf(coerce(value, BIGINT, what), `a count in ${what}`);
  return Number(count) >= least ? count : invalid(`${what} takes a count of ${least} or more, not ${count}.`);
}

function inherit(window: Window, named: ReadonlyMap<string, Window>, steps: number): Window {
  if (window.base === undefined) return window;
  const base = inherit(
    (steps > 0 && named.get(window.base)) || invalid(`No WINDOW clause defines ${window.base}.`),
    named,
    steps - 1,
  );
  const ordered = window.orderBy.length > 0;
  if (
    window.partitionBy.length > 0 ||
    (ordered && base.orderBy.length > 0) ||
    (base.frame && (ordered || window.frame))
  ) {
    invalid(`A window may add only an order or a frame that ${window.base} lacks.`);
  }
  return {
    partitionBy: base.partitionBy,
    orderBy: ordered ? window.orderBy : base.orderBy,
    frame: window.frame ?? base.frame,
  };
}

function windowSql({ partitionBy, orderBy, frame }: Window, scope: Scope): string {
  const partitions = partitionBy.map((key) => translateExpression(key, scope));
  partitions.forEach(({ type }) => expectGroupable(type));
  let keys = orderBy.map(({ value }) => translateExpression(value, scope));
  const offsets = (frame?.bounds ?? []).map(({ offset }) => offset && translateExpression(offset, scope));
  const ranged = frame?.unit === 'range' && offsets.some(Boolean);
  if (ranged && keys.length !== 1) invalid('RANGE with an offset needs exactly one ORDER BY key.');
  const bounds = frame?.bounds.map(({ words }, index) => {
    const offset = offsets[index];
    return offset
      ? `${ranged ? rangeOffset(offset, keys[0]!) : countOf(offset, 0, 'a frame')} ${words}`
      : words;
  });
  if (ranged) {
    const { type } = keys[0]!;
    keys = [
      isIntegral(type) ? typed(keys[0]!.sql, BIGINT) : { sql: withoutNaN(keys[0]!, 'a RANGE frame'), type },
    ];
  }
  const order = clause(
    'ORDER BY',
    keys.map((key, index) => sortSql(key, orderBy[index]!)),
  );
  return `${clause('PARTITION BY', sqlOf(partitions))}${order}${frame ? ` ${frame.unit} BETWEEN ${bounds!.join(' AND ')}` : ''}`;
}

function rangeOffset(offset: Value, { type }: Value): string {
  const size = Number(constantOf(offset, 'a frame offset'));
  if (size < 0) invalid('A frame offset cannot be negative.');
  if (isNumber(type))
    return coerce(
      offset,
      isIntegral(type) ? BIGINT : type.kind === 'decimal' ? { ...type, precision: 38 } : type,
      'RANGE',
    ).sql;
  if (!isTime(type) || !isInterval(offset.type))
    invalid('RANGE takes a number for a numeric key, and an interval for a time.');
  if (offset.type.kind === 'interval year to month') {
    return type.kind === 'zoned' && type.zone !== 'UTC'
      ? refuse('a frame of months outside UTC')
      : `to_months(${size})`;
  }
  if (type.kind === 'date' && size % DAY !== 0) invalid('A frame over dates takes whole days.');
  return `to_milliseconds(${size})`;
}
