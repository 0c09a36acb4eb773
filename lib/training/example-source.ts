import { tableExtent } from '../batch/list-source.js';
import { stagedSchema, unstaged } from '../batch/source-views.js';
import { homeOf } from '../batch/stage-sources.js';
import type { Files, Source } from '../definitions/sources.js';
import { currentSnapshot } from '../features/log/snapshot.js';
import { type FilePiece, readRows, type RowBatch } from '../formats/read-rows.js';
import { readTables } from '../formats/read-tables.js';
import { wholeBatch } from '../formats/row-batch.js';
import type { WorkflowPorts } from '../ports/index.js';
import { shortHash } from '../support/hash.js';
import { columnOf, concatTables, takeRows } from '../values/table.js';

/** Part of a batch source's files, or one part of a log or a table as `listingJob` wrote it. */
export type ExamplePiece = FilePiece | { readonly events: readonly string[] };

/** The files that hold a source's examples here, unless they must be listed by SQL. */
export function exampleFiles(ports: WorkflowPorts, source: Source): Files | undefined {
  const home = source.kind === 'batch-source' ? homeOf(source, ports) : undefined;
  return home?.kind === 'files' ? home : undefined;
}

/** Changes when examples are added to a source. Undefined while it has none. */
export async function examplesMark(ports: WorkflowPorts, source: Source): Promise<string | undefined> {
  const files = exampleFiles(ports, source);
  if (files)
    return shortHash(
      JSON.stringify((await ports.files.find(files.location)).map(({ uri, size }) => [uri, size])),
    );
  if (source.kind === 'batch-source') {
    const { rows, newest } = await tableExtent(ports, source);
    return rows === 0 ? undefined : JSON.stringify([rows, newest]);
  }
  // Compaction changes the number of logged rows, but not where each shard ends.
  const { rows, cut, segments } = await currentSnapshot(ports, source);
  const ends = [Object.entries(cut.through).sort(), segments.map(({ prefix }) => prefix)];
  return rows === 0 ? undefined : shortHash(JSON.stringify(ends));
}

export function pieceName(source: Source, piece: ExamplePiece): string {
  return 'file' in piece
    ? piece.file.name
    : `The ${source.kind === 'stream-source' ? 'log' : 'table'} of "${source.name}"`;
}

export async function* readExamples(
  ports: WorkflowPorts,
  source: Source,
  piece: ExamplePiece,
): AsyncIterable<RowBatch> {
  if ('file' in piece) {
    yield* readRows(ports.files, piece, source.schema, exampleFiles(ports, source) ?? {});
    return;
  }
  const schema = { ...stagedSchema(source.schema), place: 'int' } as const;
  const unordered = concatTables(await readTables(ports.objects, piece.events, schema));
  // An engine writes rows in any order, and a model's last digits depend on the order.
  const order = new Array<number>(unordered.length);
  columnOf(unordered, 'place').forEach((place, row) => (order[(place as number) - 1] = row));
  yield wholeBatch(unstaged(source.schema, takeRows(unordered, order)));
}
