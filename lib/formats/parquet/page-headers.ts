import type { ByteWriter } from 'hyparquet-writer';
import { ThriftStruct } from './thrift.js';

const [PLAIN, PLAIN_DICTIONARY, RLE] = [0, 2, 3];

/** The page's type, the field that holds its own header, and what follows the count there. */
const PAGE_KINDS = {
  plain: { type: 0, field: 5, encodings: [PLAIN, RLE, RLE] },
  indices: { type: 0, field: 5, encodings: [PLAIN_DICTIONARY, RLE, RLE] },
  dictionary: { type: 2, field: 7, encodings: [PLAIN_DICTIONARY] },
};

export type PageKind = keyof typeof PAGE_KINDS;

export function writePageHeader(
  out: ByteWriter,
  kind: PageKind,
  count: number,
  size: number,
  compressedSize: number,
): void {
  const { type, field, encodings } = PAGE_KINDS[kind];
  const header = new ThriftStruct(out).int(1, type).int(2, size).int(3, compressedSize);
  const own = header.struct(field).int(1, count);
  encodings.forEach((encoding, place) => own.int(2 + place, encoding));
  own.end();
  header.end();
}
