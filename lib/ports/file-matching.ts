// What a folder or glob selects, stated once so that a location means the same on disk and in S3.
import { MillraceError, show } from '../support/errors.js';
import type { SourceFile, SourceFiles } from './source-files.js';

export const GLOB_SYNTAX = /[*?[{]/;

export function isS3Address(location: string): boolean {
  return location.startsWith('s3://');
}

/**
 * The picomatch patterns for a glob. A folder that it matches counts with all its files, as in Spark.
 * Parentheses and a leading `!` are common in file names, so they stay text.
 */
export function patternsOf(glob: string): string[] {
  const pattern = glob.replace(/\/+$/, '').replace(/^!|[()|]/g, '\\$&');
  return [pattern, `${pattern}/**`];
}

/** Whether a file is passed over, given its path below the folder that is being searched. */
export function isHidden(relativePath: string): boolean {
  return /(^|\/)[_.]/.test(relativePath);
}

/** Sorts what a location selected, which must be something. */
export function foundFiles(location: string, files: readonly SourceFile[]): SourceFile[] {
  if (files.length === 0) {
    throw new MillraceError(
      `There are no files at ${location}. Check the spelling; in a folder or glob, names that start ` +
        'with "_" or "." are skipped.',
    );
  }
  return [...files].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export async function findOneFile(files: SourceFiles, location: string): Promise<SourceFile> {
  const found = await files.find(location);
  if (found.length > 1) throw new MillraceError(`${show(location)} names ${found.length} files. Name one.`);
  return found[0] as SourceFile;
}
