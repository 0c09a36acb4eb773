import { findView } from '../definitions/registry.js';
import { pickColumns } from '../definitions/views.js';
import { datasetShape, ERROR_COLUMN, isReserved, resultPrefix } from '../features/datasets/dataset-rows.js';
import { readRows } from '../formats/read-rows.js';
import type { DatasetOutput } from '../handlers/steps/dataset.js';
import { getObject } from '../ports/documents.js';
import { findOneFile } from '../ports/file-matching.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { SourceFile, SourceFiles } from '../ports/source-files.js';
import { MillraceError, show } from '../support/errors.js';
import { rowBuilder } from '../values/compiled-rows.js';
import type { FileOptions } from '../values/file-options.js';
import { type JsonRow, jsonRowReader } from '../values/json-row.js';
import type { Json, Schema } from '../values/types.js';
import type { Backend } from './backend.js';
import { requireColumns } from './request-file.js';
import { type ProgressListener, runWorkflow } from './run-workflow.js';

const ROWS_PER_YIELD = 20_000;
/** A workflow's input is limited to 256 KiB. */
const MAX_CARRY_BYTES = 100_000;

export interface Dataset extends Pick<DatasetOutput, 'problems' | 'warnings'> {
  readonly count: number;
  /** The file's columns, the features, and the error column if any row failed. */
  readonly schema: Schema;
  /** Where a failed row says why: `error`, unless the rows have a column of that name. */
  readonly errorColumn: string;
  /** One row per row of the file, in order. It can be read once. */
  readonly batches: AsyncIterable<JsonRow[]>;
  /** To read in place of `batches`: the same rows as files for `parquetCopier`, with errors in ERROR_COLUMN. */
  readonly parquet?: AsyncIterable<{ bytes: Uint8Array; share: number }>;
}

interface DatasetRequest {
  readonly name: string;
  readonly rows: string;
  readonly timestamp: string;
  readonly options?: FileOptions;
  /** Has the workflow encode the file's own columns too, if it can, and so give `parquet`. */
  readonly asParquet?: boolean;
}

/** Runs the dataset workflow on a file, and puts its result beside the file's own columns. */
export async function buildDataset(
  backend: Backend,
  { name, rows, timestamp, options = {}, asParquet = false }: DatasetRequest,
  onProgress?: ProgressListener,
): Promise<Dataset> {
  const view = findView(backend.project, name);
  const { read } = datasetShape(view, timestamp);
  const file = await findOneFile(backend.files, rows);
  const columns = Object.entries(await requireColumns(backend, file, read, options));
  const among = (schema: Schema, column: string): string | undefined =>
    Object.keys(schema).find((other) => other.toLowerCase() === column.toLowerCase());
  const clash = columns.find(([column]) => among(view.added, column));
  if (clash)
    throw new MillraceError(
      `${file.name} has a column ${show(clash[0])}, and "${name}" adds one of that name. Rename or remove it.`,
    );

  const computed: Schema = { ...read, ...view.added };
  const own = Object.fromEntries(columns.map(([column, type]) => [among(read, column) ?? column, type]));
  const passed = Object.keys(own).filter((column) => !Object.hasOwn(read, column));
  const schema: Schema = { ...own, ...computed };
  const errorColumn = among(schema, 'error') ? ERROR_COLUMN : 'error';

  const carry = pickColumns(own, passed);
  const isCarried =
    asParquet && !passed.some(isReserved) && Buffer.byteLength(JSON.stringify(carry)) <= MAX_CARRY_BYTES;
  const input = {
    features: name,
    rows: await backend.share(file),
    timestamp,
    file: options as Json,
    carry: isCarried ? carry : undefined,
  };
  const { output, work } = await runWorkflow<DatasetOutput>(backend, 'dataset', input, onProgress);

  async function* parquet(): NonNullable<Dataset['parquet']> {
    try {
      const files = await backend.objects.list(resultPrefix(work.prefix));
      for (const [index, { key }] of files.entries())
        yield { bytes: await getObject(backend.objects, key), share: (index + 1) / files.length };
    } finally {
      await backend.discard(work.prefix);
    }
  }

  async function* batches(): AsyncIterable<JsonRow[]> {
    const originals = passed.length > 0 ? rawRows(backend.files, file, options) : undefined;
    try {
      for await (const results of resultRows(backend.objects, resultPrefix(work.prefix), {
        ...computed,
        [ERROR_COLUMN]: 'string',
      })) {
        const raw = (await originals?.take(results.length)) ?? [];
        const rowAt = rowBuilder(
          Object.keys(schema).map((column) => {
            const from = Object.hasOwn(computed, column) ? results : raw;
            return [column, (index: number) => from[index]?.[column] ?? null];
          }),
        );
        yield results.map(({ [ERROR_COLUMN]: error }, index) =>
          error ? { ...rowAt(index), [errorColumn]: error } : rowAt(index),
        );
      }
    } finally {
      await backend.discard(work.prefix);
    }
  }
  const { problems, warnings, rows: count } = output;
  return {
    count,
    problems,
    warnings,
    errorColumn,
    schema: problems.count > 0 ? { ...schema, [errorColumn]: 'string' } : schema,
    batches: batches(),
    parquet: isCarried ? parquet() : undefined,
  };
}

async function* resultRows(objects: ObjectStore, prefix: string, schema: Schema): AsyncIterable<JsonRow[]> {
  for (const { key, size } of await objects.list(prefix)) {
    const bytes = await getObject(objects, key);
    const file = { uri: key, name: key, size };
    const inMemory: SourceFiles = {
      find: () => Promise.resolve([file]),
      read: (_file, start, end) => Promise.resolve(bytes.slice(start, end)),
    };
    for await (const { table, rejected } of readRows(inMemory, { file }, schema, {})) {
      if (rejected[0]) throw new Error(rejected[0].message);
      const rowAt = jsonRowReader(schema, table);
      for (let from = 0; from < table.length; from += ROWS_PER_YIELD) {
        yield Array.from({ length: Math.min(ROWS_PER_YIELD, table.length - from) }, (_row, offset) =>
          rowAt(from + offset),
        );
      }
    }
  }
}

/** Hands out a file's rows, as they are written, in runs of any length. */
function rawRows(
  files: SourceFiles,
  file: SourceFile,
  options: FileOptions,
): { take(count: number): Promise<(JsonRow | undefined)[]> } {
  const batches = readRows(files, { file }, {}, { ...options, keepRaw: true })[Symbol.asyncIterator]();
  let waiting: (JsonRow | undefined)[] = [];
  return {
    async take(count) {
      while (waiting.length < count) {
        const next = await batches.next();
        if (next.done)
          throw new MillraceError(`${file.name} changed while its dataset was being built. Run it again.`);
        waiting = waiting.concat(next.value.raw ?? []);
      }
      return waiting.splice(0, count);
    },
  };
}
