import { clause, sortSql } from './clauses.js';
import { freshName, typed, type Value } from './emit.js';
import { translateExpression } from './expressions.js';
import { condition, expectGroupable } from './functions/logic.js';
import { translateRelation } from './relations.js';
import { fingerprint, useColumn, type Column, type Groups, type Rows, type Scope } from './scope.js';
import { invalid } from './sql-error.js';
import type { Expression, Select, SortKey } from './syntax/tree.js';

interface Output {
  readonly name?: string;
  readonly fingerprint: string;
  readonly translate: (scope: Scope) => Value;
}

export function translateSelect(select: Select, orderBy: readonly SortKey[], outer: Scope): Rows {
  const from = select.from && translateRelation(select.from, outer);
  const input: Scope = { tables: outer.tables, columns: from?.columns ?? [], outer };
  const filter = (word: string, test: Expression | undefined, scope: Scope): string =>
    test ? ` WHERE ${condition(translateExpression(test, scope), word)}` : '';
  let source = `FROM ${from?.sql ?? '(SELECT 1)'}${filter('WHERE', select.where, input)}`;

  const outputs = outputsOf(select, input);
  const { keys, definitions, grouping } = groupingOf(select, outputs, input);
  const groups: Groups = { input, keys, aggregates: [] };
  const scope: Scope = { ...input, groups, windows: select.windows };
  const values = outputs.map(({ name, translate }): Column => ({ ...translate(scope), name }));
  const columns = values.map(({ name, type }) => ({ name, type, sql: freshName() }));
  const having = filter('HAVING', select.having, { ...scope, windows: undefined });
  if (select.distinct) columns.forEach(({ type }) => expectGroupable(type));

  const order = orderBy.map((key) => {
    const index = outputIndex(key.value, outputs, { ...input, columns: values, outer: input });
    if (index >= 0) return sortSql(columns[index]!, key);
    if (select.distinct) invalid('With SELECT DISTINCT, ORDER BY takes only what is selected.', key.value.at);
    const { sql, type } = translateExpression(key.value, { ...scope, columns: values, outer: scope });
    return sortSql(typed(sql, type), key);
  });

  if (grouping.length > 0 || groups.aggregates.length > 0 || select.having) {
    if (groups.stray)
      invalid(`${groups.stray.name} must be in GROUP BY or inside an aggregate.`, groups.stray.at);
    const kept = [...[...keys.values()].map(({ sql }) => sql), ...groups.aggregates, 'count(*)'];
    const keyed = definitions.length > 0 ? `FROM (SELECT *, ${definitions.join(', ')} ${source})` : source;
    source = `FROM (SELECT ${kept.join(', ')} ${keyed}${clause('GROUP BY', grouping)})${having}`;
  }
  const list = values.map(({ sql }, index) => `${sql} AS ${columns[index]!.sql}`).join(', ');
  return {
    sql: `SELECT ${select.distinct ? 'DISTINCT ' : ''}${list} ${source}${clause('ORDER BY', order)}`,
    columns,
  };
}

function outputOf(value: Expression, input: Scope, alias?: string): Output {
  return {
    name: alias ?? (value.kind === 'name' ? value.parts.at(-1) : undefined),
    fingerprint: fingerprint(value, input),
    translate: (scope) => translateExpression(value, scope),
  };
}

function outputsOf({ items }: Select, input: Scope): Output[] {
  return items.flatMap((item): Output[] => {
    if (item.kind === 'one') return [outputOf(item.value, input, item.alias)];
    const columns = input.columns.filter(({ table }) => item.table === undefined || table === item.table);
    if (columns.length === 0)
      invalid(`There is no table ${item.table ?? 'in FROM'} for * to stand for.`, item.at);
    return columns.map((column) => ({
      name: column.name,
      fingerprint: JSON.stringify(column.sql),
      translate: (scope) => useColumn(column, item.at, scope),
    }));
  });
}

/** The index that a whole number stands for in GROUP BY or ORDER BY. */
export function ordinalOf(value: Expression, count: number): number | undefined {
  if (value.kind !== 'literal' || value.type !== 'number' || !/^-?\d+$/.test(value.text)) return undefined;
  const position = Number(value.text);
  return position >= 1 && position <= count
    ? position - 1
    : invalid(`There is no column ${position}: the query selects ${count}.`, value.at);
}

/** The output that a sort key is, or -1. Outputs' names come before those of FROM. */
function outputIndex(value: Expression, outputs: readonly Output[], scope: Scope): number {
  const ordinal = ordinalOf(value, outputs.length);
  if (ordinal !== undefined) return ordinal;
  const named = outputs.filter(
    ({ name }) => value.kind === 'name' && value.parts.length === 1 && name === value.parts[0],
  );
  if (new Set(named.map((output) => output.fingerprint)).size > 1)
    invalid('More than one selected column has this name.', value.at);
  const sought = named[0]?.fingerprint ?? fingerprint(value, scope);
  return outputs.findIndex((output) => output.fingerprint === sought);
}

function groupingOf(
  { groupBy }: Select,
  outputs: readonly Output[],
  input: Scope,
): { keys: Map<string, Value>; definitions: string[]; grouping: string[] } {
  const keys = new Map<string, Value>();
  const definitions: string[] = [];
  function keyOf(value: Expression, plain: boolean): string {
    if (!plain && value.kind !== 'name')
      invalid('ROLLUP, CUBE and GROUPING SETS take only column names.', value.at);
    const output = outputs[ordinalOf(value, outputs.length) ?? -1] ?? outputOf(value, input);
    if (!keys.has(output.fingerprint)) {
      const { sql, type } = output.translate(input);
      expectGroupable(type);
      const name = freshName();
      definitions.push(`${sql} AS ${name}`);
      keys.set(output.fingerprint, { sql: name, type });
    }
    return keys.get(output.fingerprint)!.sql;
  }
  const grouping = groupBy.map(({ form, sets }) => {
    const lists = sets.map((set) => `(${set.map((value) => keyOf(value, form === 'plain')).join(', ')})`);
    return form === 'plain' ? lists[0]! : `${form} (${lists.join(', ')})`;
  });
  return { keys, definitions, grouping };
}
