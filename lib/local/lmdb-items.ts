import { checkItemKey, checkItemWrites } from '../ports/adapter-checks.js';
import { type Item, type ItemStore, type ItemWrite, versionAfter } from '../ports/item-store.js';
import { openLmdb } from './open-lmdb.js';

/** A stored value is its version and its time of expiry, as doubles, followed by the body. */
const EXPIRY_OFFSET = 8;
const HEADER_BYTES = 16;

/** An item store that any number of processes and worker threads can open at once. */
export function lmdbItems(directory: string): ItemStore & { close(): Promise<void> } {
  const db = openLmdb<Buffer, Buffer>(directory, { encoding: 'binary', keyEncoding: 'binary' });

  function read(key: string): Item | undefined {
    // This buffer is reused by the next read, so the body is copied out of it.
    const stored = db.getBinaryFast(Buffer.from(key));
    if (!stored) return undefined;
    const body = new Uint8Array(stored.subarray(HEADER_BYTES, stored.length));
    return { version: stored.readDoubleLE(0), body };
  }

  function writeIfUnchanged(write: ItemWrite): boolean {
    const { key, body, expectedVersion, expires = Infinity } = write;
    const keyBytes = Buffer.from(key);
    const isNew = expectedVersion === 0;
    if (!isNew && db.getBinaryFast(keyBytes)?.readDoubleLE(0) !== expectedVersion) return false;
    const stored = Buffer.allocUnsafe(HEADER_BYTES + body.length);
    stored.writeDoubleLE(versionAfter(write));
    stored.writeDoubleLE(expires, EXPIRY_OFFSET);
    stored.set(body, HEADER_BYTES);
    // Its declaration says void, but it tells whether the write was made.
    return db.putSync(keyBytes, stored, { noOverwrite: isNew }) as unknown as boolean;
  }

  // LMDB answers at once. The promises turn what it throws into a rejection, as callers of a port expect.
  return {
    get: (keys) =>
      new Promise((resolve) => {
        keys.forEach(checkItemKey);
        // lmdb keeps one snapshot until its next timer, which would hide another process's commit.
        db.resetReadTxn();
        resolve(keys.map(read));
      }),

    put: (writes) =>
      new Promise((resolve) => {
        checkItemWrites(writes);
        resolve(writes.length === 0 ? [] : db.transactionSync(() => writes.map(writeIfUnchanged)));
      }),

    deleteExpired: (at) =>
      new Promise((resolve) => {
        const removeAll = (): number => {
          const expired = [
            ...db
              .getRange()
              .filter(({ value }) => value.readDoubleLE(EXPIRY_OFFSET) < at)
              .map(({ key }) => Buffer.from(key)),
          ];
          for (const key of expired) db.removeSync(key);
          return expired.length;
        };
        resolve(db.transactionSync(removeAll));
      }),

    close: () => db.close(),
  };
}
