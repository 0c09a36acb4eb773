import { counted } from '../../support/wording.js';
import { coerce } from '../casts.js';
import { share, typed, type Value } from '../emit.js';
import { invalid, refuse } from '../sql-error.js';
import { athenaType, type SqlType } from '../sql-types.js';

/** Translates a call. `name` is for messages. */
export type Scalar = (args: readonly Value[], name: string) => Value;
export type Scalars = Readonly<Record<string, Scalar>>;

export function expectCount(args: readonly unknown[], name: string, least: number, most = least): void {
  if (args.length >= least && args.length <= most) return;
  const count = least === most ? least : most === Infinity ? `${least} or more` : `${least} to ${most}`;
  refuse(`${name} with ${counted(args.length, 'argument')}`, `Give it ${count}.`);
}

export function expectType(
  value: Value,
  test: (type: SqlType) => boolean,
  name: string,
  wanted: string,
): Value {
  return test(value.type)
    ? value
    : invalid(`${name} takes ${wanted}, not ${athenaType(value.type)}. Add a CAST.`);
}

export const sqlOf = (values: readonly Value[]): string[] => values.map(({ sql }) => sql);

/** Null when any argument is, and `body` otherwise. */
export function strict(args: readonly Value[], type: SqlType, body: (...args: string[]) => string): Value {
  const guarded = (...sql: string[]): string =>
    `CASE WHEN ${sql.map((arg) => `${arg} IS NULL`).join(' OR ')} THEN NULL ELSE ${body(...sql)} END`;
  return typed(args.length > 0 ? share(sqlOf(args), guarded) : body(), type);
}

/** A strict function of fixed types, whose last `optional` parameters may be left out. */
export function fixed(
  parameters: readonly SqlType[],
  result: SqlType,
  body: (...args: string[]) => string,
  optional = 0,
): Scalar {
  return (args, name) => {
    expectCount(args, name, parameters.length - optional, parameters.length);
    return strict(
      args.map((arg, index) => coerce(arg, parameters[index]!, name)),
      result,
      body,
    );
  };
}

/** DuckDB's function gives the same answers. */
export function alike(duckdbName: string, parameters: readonly SqlType[], result: SqlType): Scalar {
  return fixed(parameters, result, (...args) => `${duckdbName}(${args.join(', ')})`);
}

/** A function of one argument whose type decides the translation. */
export function unary(
  test: (type: SqlType) => boolean,
  wanted: string,
  body: (value: Value, name: string) => Value,
): Scalar {
  return (args, name) => {
    expectCount(args, name, 1);
    return body(expectType(args[0]!, test, name, wanted), name);
  };
}
