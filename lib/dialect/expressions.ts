import { translateAggregate, translateGrouping } from './aggregate-calls.js';
import { cast, coerce, commonTypeOf, tryCast } from './casts.js';
import { failure, mayRefuse, share, typed, type Value } from './emit.js';
import { AGGREGATES } from './functions/aggregates.js';
import { HIGHER_ORDER, type Lambda } from './functions/lambdas.js';
import { withoutNaN } from './functions/logic.js';
import { scalarNamed } from './functions/scalars.js';
import { expectCount } from './functions/signature.js';
import { intervalLiteral, literal } from './literals.js';
import { translateQuery } from './queries.js';
import { fingerprint, resolve, type Scope } from './scope.js';
import { invalid, refuse, within } from './sql-error.js';
import { BOOLEAN, namedType, VARCHAR } from './sql-types.js';
import type { Call, Expression } from './syntax/tree.js';
import { translateWindow } from './window-calls.js';

/** Some translations repeat their operands, so this bounds the growth of a deeply nested expression. */
const MAX_TRANSLATED_LENGTH = 2_000_000;

export function translateExpression(expression: Expression, scope: Scope): Value {
  const keys = scope.groups?.keys;
  const compound = expression.kind === 'call' || expression.kind === 'cast' || expression.kind === 'subquery';
  const key = compound && keys?.size ? keys.get(fingerprint(expression, scope)) : undefined;
  return within(expression.at, () => {
    const value = key ?? translateNode(expression, scope);
    return value.sql.length > MAX_TRANSLATED_LENGTH
      ? refuse('an expression this large', 'Split it into steps with WITH.')
      : value;
  });
}

function translateNode(node: Expression, scope: Scope): Value {
  switch (node.kind) {
    case 'literal':
      return literal(node.type, node.text);
    case 'interval':
      return intervalLiteral(node.text, node.unit);
    case 'name':
      return resolve(node.parts, node.at, scope);
    case 'cast':
      return translateCast(node, scope);
    case 'subquery':
      return translateSubquery(node, scope);
    case 'call':
      return translateCall(node, scope);
    case 'lambda':
      return refuse(
        'a lambda in this place',
        'Use one with transform, filter, reduce, zip_with or any_match.',
      );
    case 'untranslatable':
      return refuse(node.construct);
  }
}

function translateCast({ value, type, safe }: Expression & { kind: 'cast' }, scope: Scope): Value {
  const operand = translateExpression(value, scope);
  const length = type.name === 'varchar' ? type.sizes[0] : undefined;
  if (length === undefined) return (safe ? tryCast : cast)(operand, namedType(type));
  if (operand.type.kind === 'varchar') return typed(`left(${operand.sql}, ${length})`, VARCHAR);
  if (['timestamp', 'zoned', 'json'].includes(operand.type.kind))
    refuse(`this cast to varchar(${length})`, 'Cast to varchar and use substr.');
  const tooLong = (text: string): string =>
    safe ? 'NULL' : failure(`Too long for varchar(${length})`, text);
  return typed(
    share(
      [cast(operand, VARCHAR).sql],
      (text) => `CASE WHEN length(${text}) > ${length} THEN ${tooLong(text)} ELSE ${text} END`,
    ),
    VARCHAR,
  );
}

function translateSubquery(
  { query, exists, member }: Expression & { kind: 'subquery' },
  scope: Scope,
): Value {
  const { sql, columns } = translateQuery(query, scope);
  if (exists) return { sql: `(EXISTS (${sql}))`, type: BOOLEAN };
  if (columns.length > 1) refuse('a subquery of several columns as a value', 'Use a join or EXISTS.');
  const column = columns[0]!;
  if (!member) return { sql: `(${sql})`, type: column.type };
  const sought = translateExpression(member, scope);
  const type = commonTypeOf([sought, column], 'IN');
  const list = `SELECT ${coerce(column, type, 'IN').sql} FROM (${sql})`;
  return { sql: `(${withoutNaN(coerce(sought, type, 'IN'), 'IN')} IN (${list}))`, type: BOOLEAN };
}

function translateCall(call: Call, scope: Scope): Value {
  const { name, args } = call;
  if (call.over) return translateWindow(call, call.over, scope);
  if (Object.hasOwn(AGGREGATES, name)) return translateAggregate(call, scope);
  if (name === 'grouping') return translateGrouping(call, scope);
  const higherOrder = Object.hasOwn(HIGHER_ORDER, name) ? HIGHER_ORDER[name] : undefined;
  const scalar = higherOrder ? undefined : scalarNamed(name);
  if (call.distinct || call.filter || call.orderBy || call.ignoreNulls)
    invalid(`${name} is not an aggregate, so it takes no DISTINCT, ORDER BY or FILTER.`);
  const translate = (arg: Expression): Value => translateExpression(arg, scope);
  if (higherOrder) {
    const [values, lambdas] = higherOrder.shape;
    expectCount(args, name, values + lambdas);
    return higherOrder.translate(
      args.slice(0, values).map(translate),
      args.slice(values).map((arg) => lambdaOf(arg, scope)),
      name,
    );
  }
  if (name === 'try' && args.length === 1 && args[0]!.kind === 'cast' && args[0]!.type.sizes.length !== 1) {
    return translateTriedCast(args[0]!, scope);
  }
  return scalar!(args.map(translate), name);
}

/** A cast of text may refuse as it runs, which TRY would hide, so the operand and the cast are tried apart. */
function translateTriedCast({ value, type }: Expression & { kind: 'cast' }, scope: Scope): Value {
  const operand = translateExpression(value, scope);
  return tryCast(mayRefuse(operand) ? operand : scalarNamed('try')([operand], 'try'), namedType(type));
}

function lambdaOf(node: Expression, scope: Scope): Lambda {
  if (node.kind !== 'lambda') invalid('Expected a lambda, such as x -> x + 1.', node.at);
  return (...values) => {
    if (values.length !== node.parameters.length)
      invalid(`This lambda must take ${values.length} parameters.`, node.at);
    const columns = values.map((value, index) => ({ ...value, name: node.parameters[index] }));
    return translateExpression(node.body, { tables: scope.tables, columns, outer: scope });
  };
}
