import type { SourceFile, SourceFiles } from '../../ports/source-files.js';
import { MillraceError } from '../../support/errors.js';
import type { FileOptions } from '../../values/file-options.js';
import { cellParser } from '../../values/parse-cell.js';
import type { Schema } from '../../values/types.js';
import { bytesOf } from '../byte-source.js';
import { READABLE_FORMATS, type TextFormat } from '../detect-format.js';
import { distinctNames } from '../match-columns.js';
import { batchLimits, type RowBatch } from '../row-batch.js';
import type { Parsers } from '../spelling/spelled-rows.js';
import { BatchBuilder } from './batch-builder.js';
import { csvLayout } from './csv-layout.js';
import { csvDialect } from './csv.js';
import { textChunks } from './decode-text.js';
import { inferSchema, jsonDialect } from './json.js';
import { recordsOf, type Dialect } from './records.js';

type TextFile = { name: string; head: string } & (
  { format: 'csv' | 'tsv' | 'xlsx' } | { format: 'json' | 'jsonl' }
);

const HEAD_LENGTH = 1 << 20;
/** Text may hold a stray NUL further on; near the start it marks UTF-16 or a binary format. */
const SNIFFED_LENGTH = 16;

export async function* readTextRows(
  files: SourceFiles,
  file: SourceFile,
  format: TextFormat | 'text',
  schema: Schema,
  parsers: Parsers,
  options: FileOptions & { keepRaw?: boolean },
): AsyncGenerator<RowBatch> {
  const chunks = chunksOf(files, file, format, options);
  try {
    const text = await openText(file.name, chunks, format);
    if (!text) return;
    const dialect = dialectOf(text, schema, parsers, options);
    const limits = batchLimits(options.keepRaw);
    let batch = new BatchBuilder(file.name, schema, 0, options.keepRaw);
    for await (const records of recordsOf(file.name, joined(text.head, chunks), dialect.scan)) {
      for (const record of records) {
        batch.add(record, dialect);
        if (batch.count < limits.rows && batch.bytes < limits.bytes) continue;
        yield batch.build();
        batch = new BatchBuilder(file.name, schema, batch.start + batch.count, options.keepRaw);
      }
    }
    if (batch.count > 0) yield batch.build();
  } finally {
    await chunks.return();
  }
}

export async function textColumns(
  files: SourceFiles,
  file: SourceFile,
  format: TextFormat | 'text',
  schema: Schema,
  options: FileOptions,
): Promise<Schema> {
  const chunks = chunksOf(files, file, format, options);
  const text = await openText(file.name, chunks, format).finally(() => chunks.return());
  if (!text) return {};
  if (!isCsv(text))
    return inferSchema(
      readTextRows(files, file, text.format, {}, () => cellParser, { ...options, keepRaw: true }),
    );
  return Object.fromEntries(
    distinctNames(csvLayout(text, schema, options).names).map((name) => [name, 'string']),
  );
}

async function* chunksOf(
  files: SourceFiles,
  file: SourceFile,
  format: TextFormat | 'text',
  { encoding, sheet }: FileOptions,
): AsyncGenerator<string, void> {
  if (format !== 'xlsx') return yield* textChunks(files, file, encoding);
  const { sheetText } = await import('../xlsx/sheet-text.js');
  yield* sheetText(bytesOf(files, file), sheet);
}

function dialectOf(text: TextFile, schema: Schema, parsers: Parsers, options: FileOptions): Dialect {
  if (!isCsv(text)) return jsonDialect(text, schema, parsers('likely'));
  const layout = csvLayout(text, schema, options);
  const points = layout.isSheet ? 'certain' : layout.separator === ';' ? 'doubtful' : 'likely';
  return csvDialect(text.name, layout, schema, parsers(points), options);
}

/** Reads enough to tell the layout. Undefined for a blank file. */
async function openText(
  name: string,
  chunks: AsyncIterator<string, void>,
  format: TextFormat | 'text',
): Promise<TextFile | undefined> {
  let head = '';
  while (head.length < HEAD_LENGTH) {
    const next = await chunks.next();
    if (next.done) break;
    head += next.value;
  }
  if (head.slice(0, SNIFFED_LENGTH).includes('\0')) {
    throw new MillraceError(
      `${name} is not text, or needs its encoding set (--encoding). ${READABLE_FORMATS}`,
    );
  }
  if (head.length < HEAD_LENGTH && head.trim() === '') return undefined;
  return { name, head, format: format !== 'text' ? format : /^\s*[[{]/.test(head) ? 'json' : 'csv' };
}

function isCsv(text: TextFile): text is TextFile & { format: 'csv' | 'tsv' | 'xlsx' } {
  return text.format !== 'json' && text.format !== 'jsonl';
}

async function* joined(head: string, rest: AsyncIterable<string>): AsyncGenerator<string> {
  yield head;
  yield* rest;
}
