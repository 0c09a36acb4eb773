import { randomUUID } from 'node:crypto';
import type { SqlType } from '../dialect/sql-types.js';
import { type ObjectStore, WORK_PREFIX } from '../ports/object-store.js';
import type { SqlEngine, SqlJob } from '../ports/sql-engine.js';
import { jsonOfText, type SqlReader } from '../ports/sql-reader.js';
import { MillraceError } from '../support/errors.js';
import { DAY, iso } from '../support/time.js';
import { rowsOf } from '../values/table.js';
import type { Json } from '../values/types.js';

type Text = string | null | Text[];

/** Every query is taken as Athena's, since the translation is what knows the result's types. */
export function duckdbReader(engine: SqlEngine, objects: ObjectStore): SqlReader {
  async function read(job: SqlJob, limit: number): ReturnType<SqlReader['read']> {
    const { translate, reasonOf } = await import('../dialect/translate.js');
    const { sql, columns } = translate(job.select, job.tables);
    const names = columns.map(({ name }) => name);
    if (limit === 0) return { columns: names, rows: [] };

    const texts = columns.map(({ type }, index) => `'c${index}': CAST(c${index} AS ${textType(type)})`);
    const select =
      `SELECT row_number() OVER () AS place, CAST(to_json({${texts.join(', ')}}) AS varchar) AS cells, 0 AS part ` +
      `FROM (SELECT * FROM (${sql}) AS answer(${columns.map((_column, index) => `c${index}`).join(', ')}) LIMIT ${limit})`;
    const destination = `${WORK_PREFIX}reads/${randomUUID()}/`;
    try {
      const status = await engine.start({ select, tables: job.tables }, destination);
      if (status.state !== 'succeeded')
        throw new MillraceError(
          status.state === 'failed' ? reasonOf(status.reason) : 'The query did not end.',
        );
      const { readTables } = await import('../formats/read-tables.js');
      const rows: Json[][] = [];
      for (const table of await readTables(
        objects,
        status.files.map(({ key }) => key),
        { place: 'int', cells: 'string' },
      )) {
        for (const { place, cells } of rowsOf(table)) {
          const values = Object.values(JSON.parse(cells as string) as Record<string, Text>);
          rows[(place as number) - 1] = columns.map(({ type }, at) => jsonOf(values[at] ?? null, type));
        }
      }
      return { columns: names, rows };
    } finally {
      await objects.deletePrefix(destination);
    }
  }
  return { ...engine, read };
}

function textType({ element }: SqlType): string {
  return element ? `${textType(element)}[]` : 'varchar';
}

function jsonOf(text: Text, type: SqlType): Json {
  if (text === null) return null;
  if (Array.isArray(text)) return text.map((element) => jsonOf(element, type.element ?? type));
  const [sign, size] = [text.startsWith('-') ? '-' : '', Math.abs(Number(text))];
  switch (type.kind) {
    case 'interval day to second':
      return `${sign}${Math.floor(size / DAY)} ${iso(size % DAY).slice(11, 23)}`;
    case 'interval year to month':
      return `${sign}${Math.floor(size / 12)}-${size % 12}`;
    case 'decimal':
      return text.replace(/^(-?)\./, '$10.');
    default:
      return jsonOfText(text, type.kind === 'zoned' ? 'timestamp' : type.kind);
  }
}
