import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { embeddableSql, inspectSql } from '../../lib/dialect/inspect-sql.js';
import { translate } from '../../lib/dialect/translate.js';
import { MillraceError } from '../../lib/support/errors.js';
import { laptopAnswer } from './laptop.js';
import { expressions, queries } from './statements.js';

describe('inspectSql', () => {
  it.each([
    ['SELECT * FROM Flights f JOIN "Airports" USING (code); -- done', ['flights', 'airports']],
    ['WITH a AS (SELECT * FROM a), b AS (SELECT * FROM a, c) SELECT * FROM b', ['a', 'c']],
    ['SELECT * FROM (WITH a AS (SELECT 1) SELECT * FROM a), a', ['a']],
    ['WITH RECURSIVE r(n) AS (SELECT n FROM seed UNION ALL SELECT n FROM r) TABLE r', ['seed']],
    ["SELECT 'FROM x', extract(year FROM d), (SELECT 1 FROM b) /* FROM y */ FROM db.a", ['b', 'db.a']],
    [
      "SELECT json_query((SELECT j FROM b), 'lax $' WITH ARRAY WRAPPER) FROM a TABLESAMPLE SYSTEM (5)",
      ['b', 'a'],
    ],
    [
      'SELECT * FROM a MATCH_RECOGNIZE (ORDER BY t MEASURES A.x AS x PATTERN (A B+?) DEFINE B AS x > 1) m',
      ['a'],
    ],
    [
      "SELECT m['k'].f, map_filter(m, (k, v) -> v > 0), count(*) over FROM a WHERE x > ALL (TABLE b)",
      ['a', 'b'],
    ],
  ])('names the tables of %s', (sql, tables) => {
    expect(inspectSql(sql)).toEqual({ tables });
  });

  it.each([
    ['', 'line 1, column 1: Expected a read-only query'],
    ['DROP TABLE a', 'but found "drop"'],
    ['WITH a AS (SELECT 1) INSERT INTO b SELECT 1', 'but found "insert"'],
    ['SELECT 1;\n SELECT 2', 'line 2, column 2: Expected only one query'],
    ['SELECT 1) UNION (SELECT 2', 'column 9: Expected the end of the query'],
    ["SELECT 'a", 'never closed'],
    ['SELECT 1 /* a', 'never closed'],
    ["SELECT * FROM read_csv('a.csv')", 'not through a table function'],
    ["SELECT * FROM 'a.csv'", 'Expected a name'],
    [`SELECT ${'('.repeat(5000)}1${')'.repeat(5000)}`, 'too deeply'],
    [`SELECT 1${' + 1'.repeat(5000)}`, 'too deeply'],
    [`SELECT '${'é'.repeat(50_000)}'`, 'the limit is 100000'],
  ])('refuses bad statement %#', (sql, message) => {
    expect(() => inspectSql(sql)).toThrow(message);
  });
});

describe('an embedded query', () => {
  const around = (sql: string) =>
    laptopAnswer(`WITH t AS (SELECT 1 AS n)\nSELECT * FROM (${embeddableSql(sql)})`);

  it.each(['SELECT n FROM t -- last', 'SELECT n FROM t; /* ) */'])('runs: %s', async (sql) => {
    expect(await around(sql)).toEqual({ types: ['integer'], rows: [['1']] });
  });

  it.each([
    ['SELECT m FROM t', 'SQL line 1, column 8: There is no column m here. The columns are: n.'],
    [
      'SELECT\n  approx_distinct(n) FROM t',
      /^SQL line 2, column 3: .* approx_distinct\. .* count\(DISTINCT x\)/,
    ],
  ])("has its faults placed in the user's text: %s", async (sql, message) => {
    expect(await around(sql)).toEqual({ error: expect.stringMatching(message) });
  });
});

describe('translate', () => {
  it('grows in step with the nesting of functions that repeat their arguments', () => {
    const nested = (depth: number) =>
      translate(`SELECT ${'substr('.repeat(depth)}'a'${', 1, 2)'.repeat(depth)}`, []).sql.length;
    expect(nested(40)).toBeLessThan(nested(20) * 3);
  });

  it('meets damaged statements with a message, never a crash', () => {
    const texts = [...expressions.map(({ sql }) => sql), ...queries.map(({ sql }) => sql)];
    const split = texts.map((text) => text.match(/'[^']*'|\w+|\S/g)!);
    const words = [...new Set(split.flat()), 'constructor', '__proto__', "'constructor'"];
    const edit = fc.tuple(fc.nat(40), fc.nat(2), fc.constantFrom(...words, '', '', ''));
    fc.assert(
      fc.property(
        fc.constantFrom(...split),
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        (tokens, edits) => {
          const damaged = edits.reduce(
            (all, [back, count, word]) => all.toSpliced(-(back % all.length) - 1, count, word),
            tokens,
          );
          try {
            translate(damaged.join(' '), []);
          } catch (error) {
            expect(error, damaged.join(' ')).toBeInstanceOf(MillraceError);
          }
        },
      ),
      { seed: 5, numRuns: 3000 },
    );
  });
});
