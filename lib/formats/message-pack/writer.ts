import * as tags from './tags.js';

/** A tag and the longest number that follows one. */
const HEADER_BYTES = 9;

/** Writes values one after another, each in its shortest form. */
export class PackWriter {
  private bytes = Buffer.allocUnsafeSlow(1 << 14);
  private view = new DataView(this.bytes.buffer);
  private end = 0;

  /** The bytes of what `write` writes. One writer serves any number of these calls, one at a time. */
  packed(write: () => void): Uint8Array {
    this.end = 0;
    write();
    const body = Buffer.allocUnsafe(this.end);
    this.bytes.copy(body, 0, 0, this.end);
    return body;
  }

  /** Begins a list, whose values are to follow. */
  list(length: number): this {
    this.makeRoom(0);
    if (length < tags.SHORT_TEXT - tags.SHORT_LIST) this.bytes[this.end++] = tags.SHORT_LIST + length;
    else this.sized(tags.LIST_8, length, Math.max(length, 0x100));
    return this;
  }

  number(value: number): this {
    this.makeRoom(0);
    if (value >>> 0 !== value && (value | 0) !== value) {
      this.bytes[this.end] = tags.FLOAT_64;
      this.view.setFloat64(this.end + 1, value);
      this.end += HEADER_BYTES;
    } else if (value >= tags.SHORT_NEGATIVE - 0x100 && value < tags.SHORT_MAP) {
      this.bytes[this.end++] = value;
    } else {
      this.sized(value < 0 ? tags.INT_8 : tags.UINT_8, value, value < 0 ? -2 * value - 1 : value);
    }
    return this;
  }

  text(value: string): this {
    // A UTF-16 unit takes at most three bytes.
    this.makeRoom(3 * value.length);
    const { bytes, end: start } = this;
    let end = this.textHeader(value.length);
    for (let at = 0; at < value.length; at++) {
      const code = value.charCodeAt(at);
      if (code >= 0x80) {
        this.end = start;
        end = this.textHeader(Buffer.byteLength(value));
        end += bytes.write(value, end);
        break;
      }
      bytes[end++] = code;
    }
    this.end = end;
    return this;
  }

  /** Writes each of the values, with no list around them. */
  values(values: readonly unknown[]): this {
    for (let at = 0; at < values.length; at++) this.value(values[at]);
    return this;
  }

  value(value: unknown): this {
    if (typeof value === 'number') return this.number(value);
    if (typeof value === 'string') return this.text(value);
    if (Array.isArray(value)) return this.list(value.length).values(value);
    this.makeRoom(value instanceof Uint8Array ? value.length : 0);
    if (value instanceof Uint8Array) {
      this.sized(tags.BYTES_8, value.length, value.length);
      this.bytes.set(value, this.end);
      this.end += value.length;
    } else if (typeof value === 'bigint') {
      this.bytes[this.end] = tags.INT_64;
      this.view.setBigInt64(this.end + 1, value);
      this.end += HEADER_BYTES;
    } else if (typeof value === 'boolean' || value === null) {
      this.bytes[this.end++] = value === null ? tags.NIL : value ? tags.TRUE : tags.FALSE;
    } else {
      throw new TypeError(`An item cannot hold a value of type ${typeof value}.`);
    }
    return this;
  }

  /** Gives the place after it. */
  private textHeader(length: number): number {
    if (length < tags.NIL - tags.SHORT_TEXT) this.bytes[this.end++] = tags.SHORT_TEXT + length;
    else this.sized(tags.TEXT_8, length, length);
    return this.end;
  }

  /** Writes `number` in as many bytes as `size` needs. */
  private sized(tag8: number, number: number, size: number): void {
    const step = size < 0x100 ? 0 : size < 0x10000 ? 1 : 2;
    this.bytes[this.end++] = tag8 + step;
    for (let shift = (8 << step) - 8; shift >= 0; shift -= 8) this.bytes[this.end++] = number >> shift;
  }

  private makeRoom(afterHeader: number): void {
    const needed = this.end + HEADER_BYTES + afterHeader;
    if (needed <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * needed);
    this.bytes.copy(larger);
    [this.bytes, this.view] = [larger, new DataView(larger.buffer)];
  }
}

const writer = new PackWriter();

export function pack(value: unknown): Uint8Array {
  return writer.packed(() => writer.value(value));
}
