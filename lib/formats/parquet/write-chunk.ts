import { ByteWriter } from 'hyparquet-writer';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import type { Cell } from '../../values/types.js';
import { constantDictionary, type Dictionary, numberDictionary, textDictionary } from './dictionary.js';
import { writeHybrid, writeRun } from './hybrid.js';
import { flatLevels, type LevelledRows, listLevels } from './levels.js';
import { type PageKind, writePageHeader } from './page-headers.js';
import type { PlainEncoder } from './plain-values.js';
import { MAX_VALUE_WIDTH, snappyValues } from './snappy-values.js';
import type { ColumnChunk, SchemaElement, Statistics } from './writer-types.js';

/** How the values of one type lie in a file. */
export interface ValueLayout {
  readonly element: Omit<SchemaElement, 'name'> & Required<Pick<SchemaElement, 'type'>>;
  readonly plain: PlainEncoder;
}

export interface ColumnLayout extends ValueLayout {
  /** The column's name, followed for a list by the names of the two levels inside it. */
  readonly path: readonly string[];
  /** Set for a list: the cells of its elements. */
  readonly elementsOf?: (cell: Cell) => readonly Cell[];
}

/** A chunk's pages. Only text and lists, whose rows may be of any length, take more than one. */
interface Paging {
  readonly pages: Iterable<LevelledRows>;
  readonly dictionary?: Dictionary<Uint8Array>;
  /** The one page's values in the PLAIN encoding, if they have been encoded already. */
  readonly plain?: Uint8Array;
  readonly statistics?: Statistics;
}

const PAGE_TEXT = 1 << 20;

/** Each page is put together here, and then compressed into the file. */
const body = new ByteWriter();

/** Appends one column of one row group as Snappy version 1 pages. `out.offset` must be the place in the file. */
export function writeChunk(out: ByteWriter, column: ColumnLayout, cells: readonly Cell[]): ColumnChunk {
  const start = out.offset;
  const { type } = column.element;
  const { pages, dictionary, plain, statistics } = pagingOf(column, cells);

  let uncompressedSize = 0;
  const writePage = (kind: PageKind, count: number, bytes: Uint8Array, plainFrom: number): void => {
    const compressed = compress(bytes, plainFrom, type === 'BYTE_ARRAY');
    const headerStart = out.offset;
    writePageHeader(out, kind, count, bytes.length, compressed.length);
    uncompressedSize += out.offset - headerStart + bytes.length;
    out.appendBytes(compressed);
  };
  if (dictionary) writePage('dictionary', dictionary.size, dictionary.entries, 0);

  const dataStart = out.offset;
  let count = 0;
  for (const page of pages) {
    body.offset = body.index = 0;
    writeLevels(page);
    if (dictionary) {
      const width = Math.max(1, 32 - Math.clz32(dictionary.size - 1));
      body.appendUint8(width);
      writeHybrid(body, dictionary.indices, width);
    }
    const plainFrom = body.offset;
    if (!dictionary) body.appendBytes(plain ?? column.plain(page.values));
    writePage(dictionary ? 'indices' : 'plain', page.count, body.getBytes(), plainFrom);
    count += page.count;
  }

  return {
    file_offset: BigInt(start),
    meta_data: {
      type,
      encodings: [dictionary ? 'PLAIN_DICTIONARY' : 'PLAIN', 'RLE'],
      path_in_schema: [...column.path],
      codec: 'SNAPPY',
      num_values: BigInt(count),
      total_uncompressed_size: BigInt(uncompressedSize),
      total_compressed_size: BigInt(out.offset - start),
      data_page_offset: BigInt(dataStart),
      dictionary_page_offset: dictionary && BigInt(start),
      statistics,
    },
  };
}

function pagingOf({ element: { type }, plain, elementsOf }: ColumnLayout, cells: readonly Cell[]): Paging {
  if (elementsOf) return { pages: textPages(cells, (rows) => listLevels(rows, elementsOf)) };
  const whole = flatLevels(cells);
  const { count, values } = whole;
  const isText = type === 'BYTE_ARRAY';
  if (!isText && type !== 'INT64' && type !== 'DOUBLE') return { pages: [whole] };

  const ofCells = constantDictionary(values) ?? (isText ? textDictionary(values) : undefined);
  if (isText && !ofCells && values.length > 0) return { pages: textPages(cells, flatLevels) };
  const bytes = plain(ofCells?.entries ?? values);
  const dictionary = ofCells ? { ...ofCells, entries: bytes } : numberDictionary(bytes);
  const statistics =
    type === 'INT64' ? integerRange(dictionary?.entries ?? bytes, count - values.length) : undefined;
  return { pages: [whole], dictionary, plain: bytes, statistics };
}

function* textPages(
  cells: readonly Cell[],
  levelsOf: (rows: readonly Cell[]) => LevelledRows,
): Iterable<LevelledRows> {
  for (let start = 0, end = 0; start < cells.length; start = end) {
    for (let text = 0; end < cells.length && text < PAGE_TEXT; end++) {
      const cell = cells[end];
      if (typeof cell === 'string') text += cell.length;
    }
    yield levelsOf(cells.slice(start, end));
  }
}

function writeLevels({ count, repetitions, definitions, values }: LevelledRows): void {
  const write = (levels: Int32Array | undefined, width: number): void => {
    const lengthAt = body.offset;
    body.appendUint32(0);
    if (levels) writeHybrid(body, levels, width);
    else writeRun(body, values.length > 0 ? 1 : 0, count, width);
    body.view.setUint32(lengthAt, body.offset - lengthAt - 4, true);
  };
  if (repetitions) write(repetitions, 1);
  write(definitions, repetitions ? 2 : 1);
}

/** `plainFrom` is where the values in the PLAIN encoding start. Levels and indices are as short as they get. */
function compress(page: Uint8Array, plainFrom: number, isText: boolean): Uint8Array {
  if (!isText || plainFrom === page.length) return snappyValues(page, plainFrom, 8);
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  const length = view.getUint32(plainFrom, true);
  let at = plainFrom;
  while (at < page.length && view.getUint32(at, true) === length) at += 4 + length;
  const isEven = at === page.length && 4 + length <= MAX_VALUE_WIDTH;
  return isEven ? snappyValues(page, plainFrom, 4 + length) : snappyCompress(page);
}

/** Lets engines skip files by time. Other types get no range: engines disagree about NaN and cut text. */
function integerRange({ buffer, byteOffset, length }: Uint8Array, nulls: number): Statistics {
  if (length === 0) return { null_count: BigInt(nulls) };
  // Compared by halves, which spares a bigint for each value.
  const halves = new Int32Array(buffer, byteOffset, length >> 2);
  const isBelow = (a: number, b: number): boolean =>
    halves[a + 1] === halves[b + 1] ? halves[a]! >>> 0 < halves[b]! >>> 0 : halves[a + 1]! < halves[b + 1]!;
  let least = 0;
  let greatest = 0;
  for (let at = 2; at < halves.length; at += 2) {
    if (isBelow(at, least)) least = at;
    else if (isBelow(greatest, at)) greatest = at;
  }
  const wholes = new BigInt64Array(buffer, byteOffset, length >> 3);
  return { min_value: wholes[least / 2], max_value: wholes[greatest / 2], null_count: BigInt(nulls) };
}
