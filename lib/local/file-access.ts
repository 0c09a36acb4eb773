import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { codeOf } from '../support/errors.js';

/** Whether the error says that there is no file at a path, as opposed to one that cannot be read. */
export function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'EISDIR'].includes(String(codeOf(error)));
}

export async function unlessMissing<T>(access: Promise<T>): Promise<T | undefined> {
  try {
    return await access;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function statIfPresent(path: string): Promise<Stats | undefined> {
  return unlessMissing(stat(path));
}

/**
 * Bytes [start, end), or as many of them as the file has. The array has its buffer to itself. It reads on this
 * thread, because with every core busy each hand-over to Node's pool takes longer than the read.
 */
export function readBytes(path: string, start = 0, end = Infinity): Promise<Uint8Array> {
  return new Promise((resolve) => {
    const file = openSync(path, 'r');
    try {
      const stats = fstatSync(file);
      if (stats.isDirectory()) throw Object.assign(new Error(`${path} is a folder.`), { code: 'EISDIR' });
      const bytes = new Uint8Array(Math.max(0, Math.min(end, stats.size) - start));
      let filled = 0;
      for (let read = 1; read > 0 && filled < bytes.length; filled += read)
        read = readSync(file, bytes, filled, bytes.length - filled, start + filled);
      resolve(filled === bytes.length ? bytes : bytes.slice(0, filled));
    } finally {
      closeSync(file);
    }
  });
}
