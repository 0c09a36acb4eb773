import type { SourceFile, SourceFiles } from '../ports/source-files.js';
import { MillraceError } from '../support/errors.js';
import { fileOptionProblems, type FileOptions } from '../values/file-options.js';
import type { Schema } from '../values/types.js';
import { bytesOf } from './byte-source.js';
import { carryRaw } from './carry.js';
import { detectFormat } from './detect-format.js';
import { openParquet } from './parquet/parquet-file.js';
import { parquetColumns, readParquetRows } from './parquet/parquet-rows.js';
import { rowRanges } from './parquet/row-groups.js';
import type { Extras, FilePiece, RowBatch } from './row-batch.js';
import { spelledRows, type Parsers } from './spelling/spelled-rows.js';
import { readTextRows, textColumns } from './text/text-rows.js';

export type { FilePiece, RowBatch };

/** Pieces that can be read side by side. Any other format than Parquet is one piece: a row's position depends on all before it. */
export async function splitFile(files: SourceFiles, file: SourceFile): Promise<FilePiece[]> {
  if ((await detectFormat(files, file)) !== 'parquet') return [{ file }];
  return rowRanges(await openParquet(bytesOf(files, file))).map((rows) => ({ file, rows }));
}

/**
 * A user's file as cells. A bad row is listed in its batch and the rest go on; a file that cannot be read
 * at all is a MillraceError. The same piece always gives the same batches.
 */
export async function* readRows(
  files: SourceFiles,
  { file, rows }: FilePiece,
  schema: Schema,
  options: FileOptions & Extras,
): AsyncIterable<RowBatch> {
  checkOptions(file, options);
  const format = await detectFormat(files, file);
  const source = bytesOf(files, file);
  async function* read(
    parsers: Parsers,
    range?: FilePiece['rows'],
    extras: Extras = {},
  ): AsyncIterable<RowBatch> {
    const keepRaw = extras.keepRaw || Object.keys(extras.carry ?? {}).length > 0;
    if (format === 'parquet') {
      yield* readParquetRows(await openParquet(source), range, schema, parsers('likely'), extras);
    } else if (format === 'avro') {
      const { readAvroRows } = await import('./avro/avro-rows.js');
      yield* carryRaw(file.name, extras.carry, readAvroRows(source, schema, parsers('likely'), keepRaw));
    } else {
      yield* carryRaw(
        file.name,
        extras.carry,
        readTextRows(files, file, format, schema, parsers, { ...options, keepRaw }),
      );
    }
  }
  yield* spelledRows(file.name, options, {
    piece: (parsers) => read(parsers, rows, options),
    whole: read,
  });
}

/**
 * The columns of the file's raw rows, with types under which `rowWriter` writes them again without loss.
 * A CSV file with no header takes its names from `schema`, as it does in `readRows`.
 */
export async function fileColumns(
  files: SourceFiles,
  file: SourceFile,
  options: FileOptions & { schema?: Schema },
): Promise<Schema> {
  checkOptions(file, options);
  const format = await detectFormat(files, file);
  if (format === 'parquet') return parquetColumns(await openParquet(bytesOf(files, file)));
  if (format === 'avro') return (await import('./avro/avro-rows.js')).avroColumns(bytesOf(files, file));
  return textColumns(files, file, format, options.schema ?? {}, options);
}

function checkOptions(file: SourceFile, options: FileOptions): void {
  const problems = fileOptionProblems(options);
  if (problems.length > 0) throw new MillraceError(`Cannot read ${file.name}: ${problems.join(' ')}`);
}
