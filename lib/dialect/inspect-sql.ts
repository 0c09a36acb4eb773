import { invalid, reportingFaults, USER_END, USER_START } from './sql-error.js';
import { parseStatement, type Statement } from './syntax/parse-query.js';

/** Athena takes 262,144 bytes in all, and the casts around a user's query need room too. */
const MAX_BYTES = 100_000;
/** A pair of parentheses or a call costs three levels, and each link of a chain one. */
export const MAX_DEPTH = 250;

/**
 * Refuses all but one read-only query, and names the tables it reads, in lower case. A qualified name keeps
 * its dots. Whether the laptop can run the query is not checked.
 */
export function inspectSql(sql: string): { tables: string[] } {
  return { tables: statementOf(sql).tables };
}

/** The query as text that is safe between parentheses. Faults in it keep the user's lines and columns. */
export function embeddableSql(sql: string): string {
  return `${USER_START}${sql.slice(0, statementOf(sql).end)}\n${USER_END}`;
}

function statementOf(sql: string): Statement {
  return reportingFaults(sql, () => {
    const bytes = Buffer.byteLength(sql);
    if (bytes > MAX_BYTES)
      invalid(`The query has ${bytes} bytes, but the limit is ${MAX_BYTES}. Shorten it.`);
    return parseStatement(sql, MAX_DEPTH);
  });
}
