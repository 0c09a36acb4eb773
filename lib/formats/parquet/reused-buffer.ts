/**
 * Gives one buffer again and again, grown as needed, so what it held lasts only until it is next asked for.
 * Fresh memory costs a page fault every few hundred values, which is more than encoding them does.
 */
export function reusedBuffer(): (bytes: number) => ArrayBuffer {
  let buffer = new ArrayBuffer(0);
  return (bytes) => (buffer.byteLength < bytes ? (buffer = new ArrayBuffer(bytes)) : buffer);
}
