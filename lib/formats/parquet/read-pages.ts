import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type {
  ColumnMetaData,
  Compressors,
  DataPageHeader,
  DecodedArray,
  PageHeader,
  RowGroup,
  SchemaElement,
  SchemaTree,
} from 'hyparquet';
import { compressors as portableCodecs } from 'hyparquet-compressors';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getTreePath } from 'hyparquet/src/schema.js';
import { nullCells } from '../../values/table.js';
import { MAX_HYBRID_WIDTH, readHybrid } from './hybrid.js';
import { damaged, decoding, type ParquetFile } from './parquet-file.js';

/** Gives meaning to physical values. It runs once for a dictionary, however many rows use it. */
export type ValueDecoder = (physical: DecodedArray) => unknown[];

export interface Page {
  /** The values that are not null; or, where there are no definitions, one value or null per row. */
  readonly values: readonly unknown[];
  readonly definitions: number[];
  /** Empty outside lists. */
  readonly repetitions: number[];
}

const READ_BYTES = 8 << 20;
/** A page header's length is known only after parsing it, and its statistics may hold long text. */
const HEADER_BYTES = 1 << 20;

const CODECS: Compressors = {
  ...portableCodecs,
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: length + 1 }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: length + 1 }),
};

/**
 * One leaf column of one row group, a page at a time, so that memory does not depend on the group's size.
 * hyparquet decodes the rarer pages; its own readers would load whole groups and round decimals to doubles.
 */
export async function* readPages(
  file: ParquetFile,
  group: RowGroup,
  leaf: SchemaTree,
  decode: ValueDecoder,
): AsyncGenerator<Page> {
  const chunk = chunkOf(file, group, leaf);
  const { type, codec } = chunk;
  const { element, path } = leaf;
  const schemaPath = getTreePath(file.root, path);
  const column = {
    type,
    codec,
    element,
    schemaPath,
    pathInSchema: path,
    parsers: DEFAULT_PARSERS,
    compressors: CODECS,
  };
  const isFlat = path.length === 1 && element.repetition_type !== 'REPEATED';
  let dictionary: unknown[] = [];
  let remaining = Number(chunk.num_values);

  for await (const { header, body } of rawPages(file, chunk)) {
    const page = decoding(file, (): Page | undefined => {
      const inflate = (): Uint8Array => decompressPage(body, header.uncompressed_page_size, codec, CODECS);
      if (header.dictionary_page_header) {
        const [bytes, count] = [inflate(), header.dictionary_page_header.num_values];
        dictionary = decode(readPlain({ view: viewOf(bytes), offset: 0 }, type, count, element.type_length));
        return undefined;
      }
      const data = header.data_page_header ?? header.data_page_header_v2;
      if (!data || data.num_values === 0) return undefined;
      remaining -= data.num_values;
      if (!(remaining >= 0)) throw new Error(`column ${path[0]} has more values than the footer says`);
      const v1 = header.data_page_header && { header: header.data_page_header, bytes: inflate() };
      const flat = v1 && isFlat && flatPage(v1.bytes, v1.header, element, decode, dictionary);
      if (flat) return { values: flat, definitions: [], repetitions: [] };
      const { dataPage, definitionLevels, repetitionLevels } = v1
        ? readDataPage(v1.bytes, v1.header, column)
        : readDataPageV2(body, header, column);
      const values = data.encoding.endsWith('_DICTIONARY') ? lookUp(dataPage, dictionary) : decode(dataPage);
      return { values, definitions: definitionLevels ?? [], repetitions: repetitionLevels };
    });
    if (page) yield page;
    if (remaining === 0) return;
  }
  throw damaged(file, `column ${path[0]} has fewer values than the footer says`);
}

/** The commonest kinds of page, straight to a value per row. Undefined for any other kind. */
function flatPage(
  bytes: Uint8Array,
  { encoding, num_values: rows }: DataPageHeader,
  { type, type_length: length, repetition_type: repetition }: SchemaElement,
  decode: ValueDecoder,
  dictionary: readonly unknown[],
): readonly unknown[] | undefined {
  const isOptional = repetition !== 'REQUIRED';
  const offset = isOptional ? 4 + viewOf(bytes).getUint32(0, true) : 0;
  const width = bytes[offset] ?? 0;
  if (encoding !== 'PLAIN' && !(encoding.endsWith('_DICTIONARY') && width <= MAX_HYBRID_WIDTH))
    return undefined;

  const levels = isOptional ? someNull(readHybrid(bytes.subarray(4, offset), 1, rows)) : undefined;
  let present = rows;
  if (levels) for (let row = 0; row < rows; row++) present -= 1 - levels[row]!;
  if (present === 0) return nullCells(rows);
  const values =
    encoding === 'PLAIN'
      ? decode(readPlain({ view: viewOf(bytes), offset }, type!, present, length))
      : lookUp(readHybrid(bytes.subarray(offset + 1), width, present), dictionary);
  if (!levels) return values;
  const spread = new Array<unknown>(rows);
  for (let row = 0, next = 0; row < rows; row++) spread[row] = levels[row] === 0 ? null : values.at(next++);
  return spread;
}

/** A copy of the definition levels, unless no row is null. */
function someNull(levels: Int32Array): Uint8Array | undefined {
  for (let row = 0; row < levels.length; row++) if (levels[row] === 0) return new Uint8Array(levels);
  return undefined;
}

function chunkOf(file: ParquetFile, group: RowGroup, leaf: SchemaTree): ColumnMetaData {
  const isLeaf = (path: readonly string[] = []): boolean =>
    path.length === leaf.path.length && path.every((name, depth) => name === leaf.path[depth]);
  const chunk = group.columns.find(({ meta_data }) => isLeaf(meta_data?.path_in_schema))?.meta_data;
  if (!chunk || chunk.type !== leaf.element.type) throw damaged(file, `a row group lacks ${leaf.path[0]}`);
  return chunk;
}

async function* rawPages(
  file: ParquetFile,
  chunk: ColumnMetaData,
): AsyncGenerator<{ header: PageHeader; body: Uint8Array }> {
  let position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const end = position + Number(chunk.total_compressed_size);
  if (!(position >= 0 && end <= file.size)) throw damaged(file, 'a column lies outside the file');
  let held: Uint8Array = new Uint8Array(0);
  const hold = async (count: number): Promise<void> => {
    if (held.length >= count || position === end) return;
    const stop = Math.min(end, position + Math.max(READ_BYTES, count - held.length));
    const more = await file.read(position, stop);
    held = held.length > 0 ? Buffer.concat([held, more]) : more;
    position = stop;
  };

  while (held.length > 0 || position < end) {
    await hold(HEADER_BYTES);
    const reader = { view: viewOf(held), offset: 0 };
    const header = decoding(file, () => parquetHeader(reader));
    const pageEnd = reader.offset + Number(header.compressed_page_size);
    if (!(pageEnd >= reader.offset && pageEnd <= held.length + end - position)) {
      throw damaged(file, 'a page lies outside its column');
    }
    await hold(pageEnd);
    yield { header, body: held.subarray(reader.offset, pageEnd) };
    held = held.subarray(pageEnd);
  }
}

function lookUp(indices: DecodedArray, dictionary: readonly unknown[]): unknown[] {
  const values = new Array<unknown>(indices.length);
  for (let at = 0; at < indices.length; at++) {
    const value = dictionary[indices[at] as number];
    if (value === undefined) throw new Error('a value is missing from its dictionary');
    values[at] = value;
  }
  return values;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
