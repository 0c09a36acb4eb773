import {
  queriedBy,
  queryText,
  readableContents,
  setRelation,
  shownColumns,
  sourceRelation,
} from '../../../batch/query-sql.js';
import type { Staged } from '../../../batch/source-views.js';
import { homeOf } from '../../../batch/stage-sources.js';
import type { BatchFeatureSet } from '../../../definitions/batch-sets.js';
import { DAWN, DUSK, layoutOf, storedSchema } from '../../../features/batch-store/layout.js';
import { nothingStored } from '../../../features/batch-store/set-state.js';
import { storedRows, within } from '../../../features/batch-store/stored-sql.js';
import { integer, list } from '../../../features/sql/text.js';
import { readTables } from '../../../formats/read-tables.js';
import type { ObjectStore } from '../../../ports/object-store.js';
import { partsFor, type SqlJob } from '../../../ports/sql-engine.js';
import type { QueryRows } from '../../../ports/sql-reader.js';
import { total } from '../../../support/collections.js';
import { MillraceError } from '../../../support/errors.js';
import { type JsonRow, jsonRowReader } from '../../../values/json-row.js';
import { columnOf, concatTables } from '../../../values/table.js';
import { keptRelation } from './kept-tables.js';
import type { StepContext } from '../step.js';
import { type Job, setOf } from './jobs.js';

/** The answer is one object in memory. */
const MAX_QUERY_ROWS = 100_000;
const ROWS_PER_PART = 250_000;

/** Leaves the answer in the execution's scratch, as `answer`. */
export async function answerQuery(
  { project, ports, work }: StepContext,
  { sql = '' }: Job,
  staged: Staged,
): Promise<void> {
  const read = queriedBy(project, sql);
  const relations = await Promise.all(
    read.map(async (one, index) => {
      if (one.kind === 'kept-table') return keptRelation(ports.items, one, index);
      if (one.kind === 'batch-set') return setRelation(one, await readableContents(ports.items, one), index);
      const home = one.kind === 'batch-source' ? homeOf(one, ports) : undefined;
      return sourceRelation(one, home?.kind === 'table' ? home : (staged[index] ?? []), index);
    }),
  );
  const select = queryText(
    sql,
    read.map(({ name }, index) => [name, relations[index]!.select]),
  );
  const tables = relations.flatMap((relation) => relation.tables);
  const answer = await ports.sql.read({ select, tables, dialect: 'athena' }, MAX_QUERY_ROWS + 1);
  if (answer.rows.length > MAX_QUERY_ROWS) {
    throw new MillraceError(
      `The query gives more than ${MAX_QUERY_ROWS} rows. Add a LIMIT, or use \`dataset\`.`,
    );
  }
  await work.root().write('answer', answer satisfies QueryRows);
}

/** The set's rows in the job's range. Parts follow each other in time. */
export async function exportJob(context: StepContext, job: Job): Promise<SqlJob> {
  const set = setOf(context, job);
  const contents = await readableContents(context.ports.items, set);
  if (!contents) throw new MillraceError(nothingStored(set.name));
  const { select, tables } = storedRows(contents);
  const parts = partsFor(total(contents.segments.map(({ rows }) => rows)), ROWS_PER_PART);
  const part = parts === 1 ? integer(0) : `ntile(${parts}) OVER (ORDER BY t) - 1`;
  const range = within('t', { from: job.from ?? DAWN, to: job.to ?? DUSK });
  const columns = list(Object.keys(storedSchema(contents)));
  return {
    select: `SELECT ${columns}, ${part} AS part FROM (${select}) AS stored WHERE k0 IS NOT NULL AND ${range}`,
    tables,
  };
}

/** The first `limit` rows of these stored files, oldest first, as users see them. */
export async function shownRows(
  objects: ObjectStore,
  set: BatchFeatureSet,
  files: readonly string[],
  limit = Infinity,
): Promise<JsonRow[]> {
  if (files.length === 0) return [];
  const table = concatTables(await readTables(objects, files, storedSchema(layoutOf(set))));
  const { schema, stored } = shownColumns(set);
  const columns = new Map(Object.keys(schema).map((name, index) => [name, columnOf(table, stored[index]!)]));
  const [times, keys] = [columnOf(table, 't') as number[], columnOf(table, 'k0')];
  return [...times.keys()]
    .sort((a, b) => times[a]! - times[b]! || Number(keys[a]! > keys[b]!) - Number(keys[a]! < keys[b]!))
    .slice(0, limit)
    .map(jsonRowReader(schema, { length: table.length, columns }));
}
