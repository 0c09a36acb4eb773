import {
  BYTES_8,
  FALSE,
  FLOAT_64,
  INT_8,
  INT_64,
  LIST_8,
  NIL,
  SHORT_LIST,
  SHORT_MAP,
  SHORT_NEGATIVE,
  SHORT_TEXT,
  TEXT_8,
  TRUE,
  UINT_8,
  UINT_64,
} from './tags.js';

/** Reads values one after another. Bytes that are cut short, or are not an item's kind of MessagePack, throw. */
export class PackReader {
  private readonly bytes: Buffer;
  private at = 0;

  constructor(body: Uint8Array) {
    this.bytes = Buffer.isBuffer(body) ? body : Buffer.from(body.buffer, body.byteOffset, body.length);
  }

  /** Enters a list, and gives the number of its values. */
  list(): number {
    const tag = this.bytes[this.take(1)]!;
    if (tag >= SHORT_LIST && tag < SHORT_TEXT) return tag - SHORT_LIST;
    return tag === LIST_8 + 1 || tag === LIST_8 + 2 ? this.unsigned(tag - LIST_8) : this.damaged();
  }

  values(count: number): unknown[] {
    if (count > this.bytes.length - this.at) this.damaged();
    const values = new Array<unknown>(count);
    for (let place = 0; place < count; place++) values[place] = this.value();
    return values;
  }

  value(): unknown {
    const { bytes } = this;
    const tag = bytes[this.take(1)]!;
    if (tag < SHORT_MAP) return tag;
    if (tag === FLOAT_64) return bytes.readDoubleBE(this.take(8));
    if (tag >= SHORT_NEGATIVE) return tag - 0x100;
    if (tag >= SHORT_TEXT && tag < NIL) return this.text(tag - SHORT_TEXT);
    if (isSized(tag, UINT_8)) return this.unsigned(tag - UINT_8);
    if (isSized(tag, INT_8)) return bytes.readIntBE(this.take(1 << (tag - INT_8)), 1 << (tag - INT_8));
    if (isSized(tag, TEXT_8)) return this.text(this.unsigned(tag - TEXT_8));
    if (isSized(tag, BYTES_8)) return bytes.subarray(this.take(this.unsigned(tag - BYTES_8)), this.at);
    if (tag === NIL) return null;
    if (tag === TRUE || tag === FALSE) return tag === TRUE;
    if (tag === INT_64) return bytes.readBigInt64BE(this.take(8));
    if (tag === UINT_64) return bytes.readBigUInt64BE(this.take(8));
    this.at--;
    return this.values(this.list());
  }

  private text(length: number): string {
    return this.bytes.toString(undefined, this.take(length), this.at);
  }

  private unsigned(step: number): number {
    return this.bytes.readUIntBE(this.take(1 << step), 1 << step);
  }

  /** Moves past some bytes, and gives their place. */
  private take(count: number): number {
    const start = this.at;
    this.at += count;
    return this.at <= this.bytes.length ? start : this.damaged();
  }

  private damaged(): never {
    throw new Error(`An item of ${this.bytes.length} bytes is damaged at byte ${this.at}.`);
  }
}

function isSized(tag: number, tag8: number): boolean {
  return tag >= tag8 && tag <= tag8 + 2;
}

export function unpack<Stored>(body: Uint8Array): Stored {
  return new PackReader(body).value() as Stored;
}
