import { coerce, commonTypeOf, unify } from './casts.js';
import { clause, sortSql } from './clauses.js';
import { freshName } from './emit.js';
import { translateExpression } from './expressions.js';
import { expectGroupable } from './functions/logic.js';
import { project, renamed } from './relations.js';
import type { Rows, Scope } from './scope.js';
import { ordinalOf, translateSelect } from './select.js';
import { invalid, refuse, within } from './sql-error.js';
import type { Query, QueryBody } from './syntax/tree.js';

export function translateQuery(query: Query, outer: Scope): Rows {
  return within(query.at, () => {
    const tables = new Map(outer.tables);
    const scope: Scope = { tables, columns: [], outer };
    if (new Set(query.ctes.map(({ name }) => name)).size < query.ctes.length)
      invalid('WITH defines one name twice.');
    const ctes = query.ctes.map((cte) => {
      const { sql, columns } = translateQuery(cte.query, scope);
      const name = freshName();
      tables.set(cte.name, { sql: name, columns: renamed(columns, cte.columns) });
      return `${name} AS (${sql})`;
    });
    const { sql, columns } = translateOrdered(query, scope);
    const paging = `${query.limit ? ` LIMIT ${query.limit}` : ''}${query.offset ? ` OFFSET ${query.offset}` : ''}`;
    return { sql: `${clause('WITH', ctes)} ${sql}${paging}`, columns };
  });
}

function translateOrdered({ body, orderBy }: Query, scope: Scope): Rows {
  if (body.kind === 'select') return translateSelect(body, orderBy, scope);
  const { sql, columns } = translateBody(body, scope);
  const order = orderBy.map((key) =>
    sortSql(
      columns[ordinalOf(key.value, columns.length) ?? -1] ??
        translateExpression(key.value, { ...scope, columns }),
      key,
    ),
  );
  return { sql: `SELECT * FROM (${sql})${clause('ORDER BY', order)}`, columns };
}

function translateBody(body: QueryBody, scope: Scope): Rows {
  return within(body.at, () => {
    switch (body.kind) {
      case 'query':
        return translateQuery(body, scope);
      case 'select':
        return translateSelect(body, [], scope);
      case 'values':
        return translateValues(body, scope);
      case 'set':
        return translateSet(body, scope);
      case 'untranslatable':
        return refuse(body.construct);
    }
  });
}

function translateValues({ rows }: QueryBody & { kind: 'values' }, scope: Scope): Rows {
  const cells = rows.map((row) =>
    (row.kind === 'call' && row.name === 'row' ? row.args : [row]).map((cell) =>
      translateExpression(cell, scope),
    ),
  );
  if (cells.some((row) => row.length === 0 || row.length !== cells[0]!.length))
    invalid('The rows of VALUES differ in length.');
  const byColumn = cells[0]!.map((_, index) =>
    unify(
      cells.map((row) => row[index]!),
      'VALUES',
    ),
  );
  const columns = byColumn.map(([first]) => ({ sql: freshName(), type: first!.type }));
  const tuples = cells.map((_, index) => `(${byColumn.map((column) => column[index]!.sql).join(', ')})`);
  return {
    sql: `SELECT * FROM (VALUES ${tuples.join(', ')}) ${freshName()}(${columns.map(({ sql }) => sql).join(', ')})`,
    columns,
  };
}

function translateSet({ operator, left, right }: QueryBody & { kind: 'set' }, scope: Scope): Rows {
  const sides = [translateBody(left, scope), translateBody(right, scope)];
  const what = operator.toUpperCase();
  const [first, second] = sides.map(({ columns }) => columns.length);
  if (first !== second) invalid(`The sides of ${what} have ${first} and ${second} columns.`);
  const types = sides[0]!.columns.map((column, index) =>
    commonTypeOf([column, sides[1]!.columns[index]!], what),
  );
  if (operator !== 'union all') types.forEach(expectGroupable);
  const [a, b] = sides.map(({ sql, columns }) =>
    project(
      columns.map((column, index) => ({ ...coerce(column, types[index]!, what), name: column.name })),
      ` FROM (${sql})`,
    ),
  );
  return { sql: `${a!.sql} ${what} ${b!.sql}`, columns: a!.columns };
}
