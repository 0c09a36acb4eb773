import type { ByteWriter } from 'hyparquet-writer';

const [STOP, TRUE, FALSE, INT, LONG, BINARY, LIST, STRUCT] = [0, 1, 2, 5, 6, 8, 9, 12];

/** A list's length fits beside its type up to here. */
const SHORT_LIST = 14;

/**
 * Writes a struct in Thrift's compact protocol. A small file is mostly headers and footer, and hyparquet-writer's
 * general serialiser would take longer over them than encoding the values takes. Fields must come in the order
 * of their numbers, at most 15 apart. One whose value is undefined is left out.
 */
export class ThriftStruct {
  private lastField = 0;

  constructor(private readonly out: ByteWriter) {}

  flag(field: number, value: boolean | undefined): this {
    if (value !== undefined) this.begin(field, value ? TRUE : FALSE);
    return this;
  }

  int(field: number, value: number | undefined): this {
    if (value !== undefined) this.begin(field, INT).appendZigZag(value);
    return this;
  }

  long(field: number, value: bigint | undefined): this {
    if (value === undefined) return this;
    const small = Number(value);
    this.begin(field, LONG).appendZigZag((small | 0) === small ? small : value);
    return this;
  }

  binary(field: number, value: string | Uint8Array | undefined): this {
    if (value !== undefined) writeBinary(this.begin(field, BINARY), value);
    return this;
  }

  /** The struct must be ended before this one's next field. */
  struct(field: number): ThriftStruct {
    return new ThriftStruct(this.begin(field, STRUCT));
  }

  ints(field: number, values: readonly number[]): this {
    this.beginList(field, INT, values.length);
    for (const value of values) this.out.appendZigZag(value);
    return this;
  }

  texts(field: number, values: readonly string[]): this {
    this.beginList(field, BINARY, values.length);
    for (const value of values) writeBinary(this.out, value);
    return this;
  }

  /** `write` gives each item's struct its fields. */
  structs<Item>(
    field: number,
    items: readonly Item[] | undefined,
    write: (struct: ThriftStruct, item: Item) => unknown,
  ): this {
    if (!items) return this;
    this.beginList(field, STRUCT, items.length);
    for (const item of items) {
      const struct = new ThriftStruct(this.out);
      write(struct, item);
      struct.end();
    }
    return this;
  }

  end(): void {
    this.out.appendUint8(STOP);
  }

  private begin(field: number, type: number): ByteWriter {
    this.out.appendUint8(((field - this.lastField) << 4) | type);
    this.lastField = field;
    return this.out;
  }

  private beginList(field: number, type: number, length: number): void {
    this.begin(field, LIST).appendUint8((Math.min(length, SHORT_LIST + 1) << 4) | type);
    if (length > SHORT_LIST) this.out.appendVarInt(length);
  }
}

function writeBinary(out: ByteWriter, value: string | Uint8Array): void {
  const bytes = typeof value === 'string' ? Buffer.from(value) : value;
  out.appendVarInt(bytes.length);
  out.appendBytes(bytes);
}
