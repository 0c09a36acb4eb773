import * as tags from './tags.js';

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
    if (tag >= tags.SHORT_LIST && tag < tags.SHORT_TEXT) return tag - tags.SHORT_LIST;
    return tag === tags.LIST_8 + 1 || tag === tags.LIST_8 + 2
      ? this.unsigned(tag - tags.LIST_8)
      : this.damaged();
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
    if (tag < tags.SHORT_MAP) return tag;
    if (tag === tags.FLOAT_64) return bytes.readDoubleBE(this.take(8));
    if (tag >= tags.SHORT_NEGATIVE) return tag - 0x100;
    if (tag >= tags.SHORT_TEXT && tag < tags.NIL) return this.text(tag - tags.SHORT_TEXT);
    if (isSized(tag, tags.UINT_8)) return this.unsigned(tag - tags.UINT_8);
    if (isSized(tag, tags.INT_8))
      return bytes.readIntBE(this.take(1 << (tag - tags.INT_8)), 1 << (tag - tags.INT_8));
    if (isSized(tag, tags.TEXT_8)) return this.text(this.unsigned(tag - tags.TEXT_8));
    if (isSized(tag, tags.BYTES_8))
      return bytes.subarray(this.take(this.unsigned(tag - tags.BYTES_8)), this.at);
    if (tag === tags.NIL) return null;
    if (tag === tags.TRUE || tag === tags.FALSE) return tag === tags.TRUE;
    if (tag === tags.INT_64) return bytes.readBigInt64BE(this.take(8));
    if (tag === tags.UINT_64) return bytes.readBigUInt64BE(this.take(8));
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
