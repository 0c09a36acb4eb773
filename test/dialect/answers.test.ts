import { describe, expect, it } from 'vitest';
import { inspectSql } from '../../lib/dialect/inspect-sql.js';
import { isRefusal, laptopAnswer } from './laptop.js';
import {
  comparable,
  expressions,
  queries,
  readJsonLines,
  recordedAnswers,
  type Answer,
} from './statements.js';

async function expectAnswer(sql: string, line: string, expected: Answer) {
  const answer = await laptopAnswer(sql);
  const message = 'error' in answer ? answer.error : undefined;
  expect(comparable(line, answer), message).toEqual(comparable(line, expected));
  expect(message ?? '').not.toMatch(/^(Parser|Binder|Catalog|INTERNAL) Error|Cannot read prop/);
}

describe("Trino's recorded answers", () => {
  const recorded = recordedAnswers();

  it.each([...expressions, ...queries])('$line', async ({ line, sql, refused }) => {
    const expected = recorded.get(line)!;
    if (!refused) return expectAnswer(sql, line, expected);
    expect(expected).not.toHaveProperty('error');
    expect(await laptopAnswer(sql)).toSatisfy(isRefusal);
    expect(inspectSql(sql)).toEqual({ tables: [] });
  });
});

describe('the reference statements', () => {
  type Reference = { sql: string; type: string; value: unknown; error?: string };
  const asText = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(asText) : typeof value === 'number' ? String(value) : value;

  it.each(readJsonLines<Reference>(new URL('../reference/athena-sql.jsonl.gz', import.meta.url)))(
    '$sql',
    async ({ sql, type, value, error }) => {
      if (sql.includes('approx_')) return expect(await laptopAnswer(sql)).toSatisfy(isRefusal);
      const cell = type === 'timestamp(0)' ? `${value as string}.000` : asText(value);
      await expectAnswer(sql, sql, error ? { error } : { types: [type], rows: [[cell]] });
    },
  );
});
