import type { StorageType } from '../values/types.js';
import { MAX_DEPTH } from './inspect-sql.js';
import { translateQuery } from './queries.js';
import type { Rows } from './scope.js';
import { reportingFaults } from './sql-error.js';
import { typeOf, type SqlType } from './sql-types.js';
import { parseStatement } from './syntax/parse-query.js';

export { reasonOf } from './emit.js';

/** Room for the views and casts around a user's query. */
const WRAPPING_DEPTH = 100;

interface Table {
  readonly name: string;
  readonly columns: Readonly<Record<string, StorageType>>;
}

interface Translation {
  readonly sql: string;
  readonly columns: readonly { readonly name: string; readonly type: SqlType }[];
}

const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** DuckDB's SQL for a query in Athena's dialect. What would not give Athena's answer is a MillraceError. */
export function translate(athenaSql: string, tables: readonly Table[]): Translation {
  return reportingFaults(athenaSql, () => {
    const { query } = parseStatement(athenaSql, MAX_DEPTH + WRAPPING_DEPTH);
    const rows = translateQuery(query, {
      tables: new Map(tables.map((table) => [table.name, rowsOf(table)])),
      columns: [],
    });
    const columns = rows.columns.map(({ name, type }, index) => ({ name: name ?? `_col${index}`, type }));
    const list = rows.columns.map(({ sql }, index) => `${sql} AS ${quoteName(columns[index]!.name)}`);
    return { sql: `SELECT ${list.join(', ')} FROM (${rows.sql})`, columns };
  });
}

function rowsOf({ name, columns }: Table): Rows {
  return {
    sql: quoteName(name),
    columns: Object.entries(columns).map(([column, type]) => ({
      name: column,
      sql: `${quoteName(name)}.${quoteName(column)}`,
      type: typeOf(type),
    })),
  };
}
