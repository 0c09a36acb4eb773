import type { Cell } from '../../values/types.js';
import { reusedBuffer } from './reused-buffer.js';

/** Parquet's PLAIN encoding of cells, none of which is null. The bytes last until the next cells are encoded. */
export type PlainEncoder = (cells: readonly Cell[]) => Uint8Array;

const TWO_TO_32 = 2 ** 32;
const LENGTH_GAP = '\0\0\0\0';

const output = reusedBuffer();

export function fixedWidth(
  width: number,
  put: (view: DataView, offset: number, cell: Cell) => void,
): PlainEncoder {
  return (cells) => {
    const view = new DataView(output(cells.length * width));
    for (let at = 0; at < cells.length; at++) put(view, at * width, cells.at(at)!);
    return new Uint8Array(view.buffer, 0, cells.length * width);
  };
}

export function plainDoubles(cells: readonly Cell[]): Uint8Array {
  const doubles = new Float64Array(output(8 * cells.length), 0, cells.length);
  for (let at = 0; at < cells.length; at++) doubles[at] = cells.at(at) as number;
  return new Uint8Array(doubles.buffer, 0, doubles.byteLength);
}

/** Takes bigints and whole numbers. Numbers are split by hand, sparing a bigint for each. */
export function plainInt64s(cells: readonly Cell[]): Uint8Array {
  const wholes = new BigInt64Array(output(8 * cells.length), 0, cells.length);
  const halves = new Int32Array(wholes.buffer, 0, 2 * cells.length);
  for (let at = 0; at < cells.length; at++) {
    const cell = cells.at(at);
    if (typeof cell === 'bigint') {
      wholes[at] = cell;
    } else if (Number.isSafeInteger(cell)) {
      halves[2 * at] = cell as number;
      halves[2 * at + 1] = Math.floor((cell as number) / TWO_TO_32);
    } else {
      throw new TypeError(`An INT64 column cannot hold ${cell}`);
    }
  }
  return new Uint8Array(wholes.buffer, 0, wholes.byteLength);
}

export function plainBooleans(cells: readonly Cell[]): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(cells.length / 8));
  for (let at = 0; at < cells.length; at++) if (cells[at]) bytes[at >> 3]! |= 1 << (at & 7);
  return bytes;
}

/** One call encodes all the texts, with gaps for their lengths. */
export function plainTexts(cells: readonly Cell[]): Uint8Array {
  const joined = cells.length > 0 ? LENGTH_GAP + cells.join(LENGTH_GAP) : '';
  // A UTF-16 unit takes at most three bytes.
  const bytes = Buffer.from(output(3 * joined.length));
  const size = bytes.write(joined);
  const isAscii = size === joined.length;
  let offset = 0;
  for (const text of cells as readonly string[]) {
    const length = isAscii ? text.length : Buffer.byteLength(text);
    offset = bytes.writeUInt32LE(length, offset) + length;
  }
  return bytes.subarray(0, size);
}
