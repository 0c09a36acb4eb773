import { type BatchFeatureSet, readsOf, sqlName } from '../definitions/batch-sets.js';
import { type KeptTable, keptTables } from '../definitions/ensemble-tables.js';
import type { Project } from '../definitions/project.js';
import { definitionsOf } from '../definitions/registry.js';
import type { Source } from '../definitions/sources.js';
import type { WarehouseTable } from '../definitions/warehouses.js';
import { embeddableSql, inspectSql } from '../dialect/inspect-sql.js';
import { layoutOf, storedNames } from '../features/batch-store/layout.js';
import { changedMeaning, type Contents, readSetState } from '../features/batch-store/set-state.js';
import { storedRows } from '../features/batch-store/stored-sql.js';
import { identifier, list } from '../features/sql/text.js';
import { prependQueries } from '../features/sql/prepend-queries.js';
import type { ItemStore } from '../ports/item-store.js';
import { MillraceError, show } from '../support/errors.js';
import type { Schema } from '../values/types.js';
import { contentsFor } from './commit-rows.js';
import { type Folders, type Relation, relationOver, typedColumns } from './source-views.js';
import { tableName } from './stage-sources.js';

export type Queryable = Source | BatchFeatureSet | KeptTable;

/** The sources, batch sets and tables of predictions that a statement reads. It may read nothing else. */
export function queriedBy(project: Project, sql: string): Queryable[] {
  const known = [
    ...definitionsOf(project, 'stream-source', 'batch-source', 'batch-set'),
    ...keptTables(project),
  ];
  return inspectSql(sql).tables.map((table) => {
    const found = known.find(({ name }) => sqlName(name) === table);
    if (found) return found;
    const isWindowed = definitionsOf(project, 'stream-set').some(({ name }) => sqlName(name) === table);
    throw new MillraceError(
      isWindowed
        ? `${show(table)} is a stream set, which has values only at a given time. Query its source, or use \`dataset\`.`
        : `There is no source or batch set ${show(table)}. Choose from: ${known.map(({ name }) => sqlName(name)).join(', ')}.`,
    );
  });
}

/** What is stored of a set, which must still mean what it did. */
export async function readableContents(
  items: ItemStore,
  set: BatchFeatureSet,
): Promise<Contents | undefined> {
  const state = await readSetState(items, set.name);
  if (state.contents && !contentsFor(set, state)) throw new MillraceError(changedMeaning(set.name));
  return contentsFor(set, state);
}

/** How a set's rows are shown: keys, time and features, each with the stored column that holds it. */
export function shownColumns(set: BatchFeatureSet): { schema: Schema; stored: string[] } {
  const layout = layoutOf(set);
  const taken = Object.keys({ ...layout.keys, ...layout.features }).map((name) => name.toLowerCase());
  const own =
    set.timestamp ?? readsOf(set).find(({ source }) => source.timestamp)?.source.timestamp ?? 'timestamp';
  const time = taken.includes(own.toLowerCase()) ? '_mr_time' : own;
  const places = new Map([...storedNames(layout)].map(([column, name]) => [name, column]));
  const schema: Schema = { ...layout.keys, [time]: 'timestamp', ...set.features };
  return { schema, stored: Object.keys(schema).map((name) => places.get(name) ?? 't') };
}

export function setRelation(set: BatchFeatureSet, contents: Contents | undefined, index: number): Relation {
  const { select, tables } = storedRows(
    contents ?? { ...layoutOf(set), segments: [] },
    false,
    `mr_set_${index}`,
  );
  const { schema, stored } = shownColumns(set);
  const columns = typedColumns(schema, (place) => stored[place]!);
  return { select: `SELECT ${list(columns)} FROM (${select}) AS stored WHERE k0 IS NOT NULL`, tables };
}

export function sourceRelation({ schema }: Source, home: Folders | WarehouseTable, index: number): Relation {
  if ('kind' in home) {
    return {
      select: `SELECT ${list(Object.keys(schema).map(identifier))} FROM ${tableName(home)}`,
      tables: [],
    };
  }
  const { select, tables } = relationOver(`mr_source_${index}`, home, schema);
  return { select: `SELECT ${list(typedColumns(schema))} FROM (${select}) AS stored`, tables };
}

export function queryText(sql: string, views: readonly (readonly [name: string, select: string])[]): string {
  const named = views.map(([name, select]) => `${identifier(sqlName(name))} AS (${select})`);
  return prependQueries(named, embeddableSql(sql));
}
