import { pathToFileURL } from 'node:url';
import { builtFile } from '../../lib/config/package-files.js';

/** A module as it ships. tsx wraps every closure to keep its name, which would be timed too. */
export function importBuilt<Module>(path: string): Promise<Module> {
  return import(pathToFileURL(builtFile(path)).href) as Promise<Module>;
}
