import { randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { checkObjectKey, checkPrefix } from '../ports/adapter-checks.js';
import { type ObjectStore, type StoredObject, WORK_PREFIX } from '../ports/object-store.js';
import { readBytes, statIfPresent, unlessMissing } from './file-access.js';

const DRAFTS = '.drafts';

/** An unused path that no key or prefix reaches, on the store's own disk so that a rename is atomic. */
export function draftPath(directory: string): string {
  mkdirSync(join(directory, DRAFTS), { recursive: true });
  return resolve(directory, DRAFTS, randomUUID());
}

/** An object store in which each key is a file's path below `directory`. */
export function fileObjects(directory: string): ObjectStore {
  function pathOf(key: string): string {
    checkObjectKey(key);
    if (key.split('/')[0] === DRAFTS) throw new Error(`${DRAFTS} is not an object key: it holds drafts.`);
    return join(resolve(directory), key);
  }

  function folderOf(prefix: string): string {
    checkPrefix(prefix);
    return pathOf(prefix.slice(0, -1));
  }

  async function walk(prefix: string, after: string): Promise<StoredObject[]> {
    const folder = folderOf(prefix);
    const entries = (await unlessMissing(readdir(folder, { withFileTypes: true }))) ?? [];
    const found = await Promise.all(
      entries.map(async (entry) => {
        const key = prefix + entry.name;
        if (entry.isDirectory()) return walk(`${key}/`, after);
        const stats = compareKeys(key, after) > 0 && (await statIfPresent(join(folder, entry.name)));
        return stats ? [{ key, size: stats.size }] : [];
      }),
    );
    return found.flat();
  }

  return {
    async put(key, body) {
      const path = pathOf(key);
      const draft = draftPath(directory);
      try {
        // Only waiting for the disk is worth leaving this thread for. Scratch need not outlast a power cut.
        if (key.startsWith(WORK_PREFIX)) writeFileSync(draft, body);
        else await writeFile(draft, body, { flush: true });
        mkdirSync(dirname(path), { recursive: true });
        renameSync(draft, path);
      } catch (error) {
        await rm(draft, { force: true });
        throw error;
      }
    },

    async get(key, range) {
      return unlessMissing(readBytes(pathOf(key), range?.start, range?.end));
    },

    async list(prefix, after = '') {
      return (await walk(prefix, after)).sort((a, b) => compareKeys(a.key, b.key));
    },

    async deletePrefix(prefix) {
      const folder = folderOf(prefix);
      // The object "a" is not under the prefix "a/".
      if ((await statIfPresent(folder))?.isDirectory()) await rm(folder, { recursive: true, force: true });
    },

    locate: (key) => join(resolve(directory), key),
  };
}

/** S3 orders keys by their UTF-8 bytes, which is not how JavaScript orders strings. */
function compareKeys(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}
