import { MillraceError } from '../support/errors.js';

/** Puts the set's name before a message that lacks it. */
export async function naming<T>(set: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof MillraceError) || error.message.includes(`et "${set}"`)) throw error;
    throw new MillraceError(`Set "${set}": ${error.message}`);
  }
}
