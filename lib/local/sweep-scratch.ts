import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY } from '../support/time.js';
import { statIfPresent, unlessMissing } from './file-access.js';

/** Longer than any workflow may run. */
const ABANDONED_AFTER_MS = DAY;

/** Removes what killed runs left in `<folder>/<workflow>/<run>`, as the bucket's lifecycle rule does on AWS. */
export async function sweepScratch(folder: string): Promise<void> {
  for (const run of (await Promise.all((await pathsIn(folder)).map(pathsIn))).flat()) {
    const changed = (await statIfPresent(run))?.mtimeMs ?? Infinity;
    if (changed < Date.now() - ABANDONED_AFTER_MS) await rm(run, { recursive: true, force: true });
  }
}

async function pathsIn(folder: string): Promise<string[]> {
  return ((await unlessMissing(readdir(folder))) ?? []).map((name) => join(folder, name));
}
