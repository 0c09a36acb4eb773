import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { foundFiles, GLOB_SYNTAX, isHidden, isS3Address, patternsOf } from '../ports/file-matching.js';
import type { SourceFile, SourceFiles } from '../ports/source-files.js';
import { codeOf, MillraceError } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { isMissing, readBytes, statIfPresent } from './file-access.js';

/** The user's files on this machine. `remote` is called only once an s3:// address is met. */
export function diskFiles(baseDirectory: string, remote?: () => Promise<SourceFiles>): SourceFiles {
  const connected = remote && lazy(remote);

  function remoteFor(address: string): Promise<SourceFiles> {
    if (!connected) {
      throw new MillraceError(`${address} is in S3, which cannot be read here. Name a local copy instead.`);
    }
    return connected();
  }

  async function describe(path: string, location: string): Promise<SourceFile[]> {
    const stats = await statIfPresent(path);
    const name = isAbsolute(location) ? path : withSlashes(relative(baseDirectory, path));
    return stats ? [{ uri: path, name, size: stats.size }] : [];
  }

  return {
    async find(location) {
      if (isS3Address(location)) return (await remoteFor(location)).find(location);
      const target = resolve(baseDirectory, location);
      try {
        const files = await Promise.all((await pathsAt(target)).map((path) => describe(path, location)));
        return foundFiles(target, files.flat());
      } catch (error) {
        throw explained(error, location);
      }
    },

    async read(file, start, end) {
      if (isS3Address(file.uri)) return (await remoteFor(file.uri)).read(file, start, end);
      try {
        return await readBytes(file.uri, start, end);
      } catch (error) {
        throw explained(error, file.name);
      }
    },
  };
}

/** As much of the path as exists is taken literally, and only the rest as a glob. */
async function pathsAt(target: string): Promise<string[]> {
  const stats = await statIfPresent(target);
  if (stats) return stats.isDirectory() ? search(target, ['**']) : [target];

  let folder = dirname(target);
  while (folder !== dirname(folder) && !(await statIfPresent(folder))?.isDirectory()) {
    folder = dirname(folder);
  }
  const rest = withSlashes(relative(folder, target));
  return GLOB_SYNTAX.test(rest) ? search(folder, patternsOf(rest)) : [];
}

async function search(folder: string, patterns: string[]): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  const paths = await glob(patterns, { cwd: folder, expandDirectories: false });
  return paths.filter((path) => !isHidden(path)).map((path) => join(folder, path));
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

function explained(error: unknown, name: string): unknown {
  if (isMissing(error)) return new MillraceError(`${name} is no longer there. Put it back and try again.`);
  if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') {
    return new MillraceError(`${name} cannot be read: permission denied. Give this user read access to it.`);
  }
  return error;
}
