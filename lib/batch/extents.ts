import { type BatchFeatureSet, readsOf } from '../definitions/batch-sets.js';
import type { SourceRead } from '../definitions/sources.js';
import type { Span } from '../features/batch-store/set-state.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { type Folders, readTimeSql, relationOver, type Staged } from './source-views.js';

interface Extent {
  readonly rows: number;
  /** Of the times that the read's range applies to. */
  readonly span?: Span;
}

/** How much is staged of each of a set's sources. */
export function extentsOf(engine: SqlReader, set: BatchFeatureSet, staged: Staged): Promise<Extent[]> {
  return Promise.all(readsOf(set).map((read, index) => extentOf(engine, read, staged[index] ?? [])));
}

async function extentOf(engine: SqlReader, read: SourceRead, folders: Folders): Promise<Extent> {
  const { select, tables } = relationOver('staged', folders, read.source.schema);
  const time = read.source.timestamp === undefined ? 'CAST(NULL AS bigint)' : readTimeSql(read);
  const job = {
    select: `SELECT count(*) AS n, min(${time}) AS lo, max(${time}) AS hi FROM (${select}) AS s`,
    tables,
  };
  const [[rows, first, last] = []] = (await engine.read(job, 1)).rows;
  return {
    rows: Number(rows),
    span: first === null ? undefined : { from: Number(first), to: Number(last) + 1 },
  };
}
