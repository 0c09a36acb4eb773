import type { ByteWriter } from 'hyparquet-writer';

/*
 * A page's header, in Thrift's compact protocol. A small file is mostly headers, and hyparquet-writer's general
 * serialiser would take longer over them than encoding the values takes. A field starts with a byte of its
 * distance from the field before and its type.
 */

const [INTEGER, STRUCT, STOP] = [5, 12, 0];
const [PLAIN, PLAIN_DICTIONARY, RLE] = [0, 2, 3];

/** The page's type, how far the field of its own header lies past the three common ones, and what follows its count. */
const PAGE_KINDS = {
  plain: { type: 0, distance: 2, encodings: [PLAIN, RLE, RLE] },
  indices: { type: 0, distance: 2, encodings: [PLAIN_DICTIONARY, RLE, RLE] },
  dictionary: { type: 2, distance: 4, encodings: [PLAIN_DICTIONARY] },
};

export type PageKind = keyof typeof PAGE_KINDS;

export function writePageHeader(
  out: ByteWriter,
  kind: PageKind,
  count: number,
  size: number,
  compressedSize: number,
): void {
  const { type, distance, encodings } = PAGE_KINDS[kind];
  writeIntegers(out, [type, size, compressedSize]);
  out.appendUint8((distance << 4) | STRUCT);
  writeIntegers(out, [count, ...encodings]);
  out.appendUint8(STOP);
  out.appendUint8(STOP);
}

function writeIntegers(out: ByteWriter, values: readonly number[]): void {
  for (const value of values) {
    out.appendUint8((1 << 4) | INTEGER);
    out.appendVarInt(2 * value);
  }
}
