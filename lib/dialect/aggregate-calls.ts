import { clause, sortSql } from './clauses.js';
import { freshName, typed, type Value } from './emit.js';
import { translateExpression } from './expressions.js';
import { AGGREGATES, type Fold } from './functions/aggregates.js';
import { condition, expectGroupable } from './functions/logic.js';
import { expectCount, sqlOf } from './functions/signature.js';
import { fingerprint, type Groups, type Scope } from './scope.js';
import { invalid, refuse } from './sql-error.js';
import { INTEGER } from './sql-types.js';
import type { Call } from './syntax/tree.js';

function groupsOf({ name }: Call, { groups }: Scope): Groups {
  return (
    groups ?? invalid(`${name} belongs in SELECT, HAVING or ORDER BY, outside any other aggregate or lambda.`)
  );
}

/** Aggregates are computed a step before the expressions that use them. */
function computed(groups: Groups, sql: string): string {
  const name = freshName();
  groups.aggregates.push(`${sql} AS ${name}`);
  return name;
}

export function translateAggregate(call: Call, scope: Scope): Value {
  const { name, distinct, filter, orderBy = [] } = call;
  const groups = groupsOf(call, scope);
  const { input } = groups;
  if (call.ignoreNulls) invalid(`${name} takes no IGNORE NULLS.`);
  const args = call.args.map((arg) => translateExpression(arg, input));
  if (distinct) args.forEach(({ type }) => expectGroupable(type));
  const prints = call.args.map((arg) => fingerprint(arg, input));
  const used = new Set(prints.flatMap((print) => print.match(/(?<=")_\d+(?=")/g) ?? []));
  if (used.size > 0 && !input.columns.some(({ sql }) => used.has(sql))) {
    refuse("an aggregate of an outer query's column", 'Compute it in the outer query.');
  }
  const order = orderBy.map((key) => {
    const argument = args[prints.indexOf(fingerprint(key.value, input))];
    if (distinct && !argument) invalid('With DISTINCT, an aggregate can be ordered only by its argument.');
    return sortSql(argument ?? translateExpression(key.value, input), key);
  });
  const where = filter ? ` FILTER (WHERE ${condition(translateExpression(filter, input), 'FILTER')})` : '';
  const fold: Fold = (duckdbName, ...operands) =>
    computed(
      groups,
      `${duckdbName}(${distinct ? 'DISTINCT ' : ''}${operands.join(', ')}${clause('ORDER BY', order)})${where}`,
    );
  return AGGREGATES[name]!(args, fold, name);
}

export function translateGrouping(call: Call, scope: Scope): Value {
  const groups = groupsOf(call, scope);
  expectCount(call.args, call.name, 1, 31);
  const keys = call.args.map(
    (arg) =>
      groups.keys.get(fingerprint(arg, groups.input)) ??
      invalid('grouping takes columns of GROUP BY.', arg.at),
  );
  return typed(computed(groups, `grouping(${sqlOf(keys).join(', ')})`), INTEGER);
}
