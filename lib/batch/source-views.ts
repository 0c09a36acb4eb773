import type { BatchSource, SourceRead } from '../definitions/sources.js';
import { fromStored } from '../dialect/typed-views.js';
import { identifier, list, sqlTable } from '../features/sql/text.js';
import type { SqlTable } from '../ports/sql-engine.js';
import { iso } from '../support/time.js';
import { columnOf } from '../values/table.js';
import { type Schema, storageType, type Table } from '../values/types.js';
import { readsByArrival } from './runs.js';

/** Folders of stored Parquet that together hold one relation. There may be none. */
export type Folders = readonly string[];

/** The folders of each of a set's sources, in the order listed. */
export type Staged = readonly Folders[];

/** A SELECT that both engines run, and the tables it reads. */
export interface Relation {
  readonly select: string;
  readonly tables: readonly SqlTable[];
}

/** A source's columns are staged by place, as v0…, so that none of their names meets one of ours. */
export function stagedSchema(schema: Schema): Schema {
  return Object.fromEntries(Object.values(schema).map((type, index) => [`v${index}`, type]));
}

/** A staged table's columns under the source's own names again. */
export function unstaged(schema: Schema, table: Table): Table {
  const columns = Object.keys(schema).map((name, index) => [name, columnOf(table, `v${index}`)] as const);
  return { length: table.length, columns: new Map(columns) };
}

export function stagedName(schema: Schema, column: string): string {
  return `v${Object.keys(schema).indexOf(column)}`;
}

export function relationOver(name: string, folders: Folders, source: Schema): Relation {
  const schema = stagedSchema(source);
  const tables = folders.map((prefix, index) => sqlTable(`${name}_${index}`, prefix, schema));
  const nulls = Object.entries(schema).map(
    ([column, type]) => `CAST(NULL AS ${storageType(type)}) AS ${identifier(column)}`,
  );
  const selects = tables.map(
    (table) => `SELECT ${list(Object.keys(schema).map(identifier))} FROM ${table.name}`,
  );
  return { select: selects.join(' UNION ALL ') || `SELECT ${list(nulls)} WHERE false`, tables };
}

/** Stored columns as users' SQL sees them. */
export function typedColumns(schema: Schema, storedAs = (index: number): string => `v${index}`): string[] {
  return Object.entries(schema).map(
    ([name, type], index) => `${fromStored(storedAs(index), type)} AS ${identifier(name)}`,
  );
}

export function timeLiteral(time: number): string {
  return `TIMESTAMP '${iso(time).replace('T', ' ').replace('Z', '')}'`;
}

/** A stored row's event time, and when it became known. One without an arrival was known at once. */
export function timesSql({ schema, timestamp = '', arrival }: BatchSource): { time: string; known: string } {
  const time = stagedName(schema, timestamp);
  return { time, known: arrival === undefined ? time : `coalesce(${stagedName(schema, arrival)}, ${time})` };
}

/** The stored time that a read's range applies to. */
export function readTimeSql(read: SourceRead): string {
  return timesSql(read.source)[readsByArrival(read) ? 'known' : 'time'];
}
