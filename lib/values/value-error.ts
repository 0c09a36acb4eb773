import { MillraceError, show } from '../support/errors.js';
import { withArticle } from '../support/wording.js';
import type { ColumnType } from './types.js';

/** A value that does not fit its type. The message leaves the place to whoever catches it. */
export class ValueError extends MillraceError {}

export function refuse(raw: unknown, type: ColumnType, fix: string): never {
  throw new ValueError(`${show(raw)} is not ${withArticle(type)}. ${fix}`);
}
