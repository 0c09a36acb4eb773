import protobuf from 'protobufjs/minimal.js';

export const LENGTH_DELIMITED = 2;

/** The bytes of each occurrence of a field in a Protocol Buffers message. Throws if the message is damaged. */
export function fieldsOf(message: Uint8Array, number: number): Uint8Array[] {
  const reader = protobuf.Reader.create(message);
  const found: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    const [kind, start] = [tag & 7, reader.pos];
    const bytes =
      kind === LENGTH_DELIMITED ? reader.bytes() : message.subarray(start, reader.skipType(kind).pos);
    if (tag >>> 3 === number) found.push(bytes);
  }
  return found;
}
