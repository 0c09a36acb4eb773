import {
  parquetMetadata,
  parquetSchema,
  type FileMetaData,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { messageOf, MillraceError } from '../../support/errors.js';
import { MAX_SCALE } from '../binary-values.js';
import type { ByteSource } from '../byte-source.js';
import { PARQUET_MAGIC } from './file-encoder.js';

export interface ParquetFile extends ByteSource {
  readonly metadata: FileMetaData;
  readonly root: SchemaTree;
  /** Those that hold rows. */
  readonly groups: readonly RowGroup[];
}

/** The footer's length and the magic word. */
const TRAILER_BYTES = 8;
const LIKELY_FOOTER_BYTES = 1 << 16;

export async function openParquet(source: ByteSource): Promise<ParquetFile> {
  const last = (count: number): Promise<Uint8Array> =>
    source.read(Math.max(0, source.size - count), source.size);
  let tail = await last(LIKELY_FOOTER_BYTES);
  const footerBytes = decoding(source, () => {
    const trailer = Buffer.from(tail.subarray(-TRAILER_BYTES));
    if (trailer.toString('latin1', 4) !== PARQUET_MAGIC) throw new Error('it has no Parquet footer');
    const length = trailer.readUInt32LE(0) + TRAILER_BYTES;
    if (length > source.size) throw new Error('its footer is longer than the file');
    return length;
  });
  if (footerBytes > tail.length) tail = await last(footerBytes);
  return decoding(source, () => {
    const metadata = parquetMetadata(tail, { geoparquet: false });
    const rows = metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
    if (rows !== metadata.num_rows) throw new Error('its row counts disagree');
    if (!metadata.schema.every(isSound)) throw new Error('its schema makes no sense');
    const groups = metadata.row_groups.filter((group) => group.num_rows > 0n);
    return { ...source, metadata, root: parquetSchema(metadata), groups };
  });
}

function isSound({ name, logical_type: logical, ...element }: SchemaElement): boolean {
  const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
  return typeof name === 'string' && Number.isInteger(scale) && scale >= 0 && scale <= MAX_SCALE;
}

/** Blames the file for whatever `decode` throws. Reading stays outside, since a failed read can be retried. */
export function decoding<T>(source: ByteSource, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw damaged(source, messageOf(error));
  }
}

export function damaged(source: ByteSource, reason: string): MillraceError {
  return new MillraceError(
    `${source.name} cannot be read as Parquet: ${reason}. ` +
      'It may be cut short, damaged, encrypted or of another format. Write or copy it again.',
  );
}
