import { isRecord } from '../support/collections.js';
import { isColumnType } from '../values/types.js';

/** What a project or a definition may be called. */
export const NAME = /^[a-z0-9-]{1,40}$/;

export const METADATA = ['displayName', 'description', 'owner', 'tags'];

const DESCRIPTIVE = [...METADATA, 'columnMetadata', 'entity'];

/** What any definition may say about itself. It never changes a result. */
export interface Metadata {
  readonly displayName?: string;
  readonly description?: string;
  readonly owner?: string;
  readonly tags?: readonly string[];
}

export interface Named<Kind extends string> extends Metadata {
  readonly kind: Kind;
  readonly name: string;
}

/**
 * Definitions are frozen, `kind`-tagged copies of their options. Building one never throws, so that
 * `project` can report every mistake at once.
 */
export function define<Defined extends { readonly kind: string }>(
  kind: Defined['kind'],
  ...parts: readonly (object | undefined)[]
): Defined {
  return Object.freeze(Object.assign({}, ...parts, { kind })) as Defined;
}

/** A `JSON.stringify` replacer's test: whether a field of a definition, or of one of its parts, only describes it. */
export function isMetadataField(holder: unknown, field: string): boolean {
  // A schema may have columns named `kind` and `owner`, but then `kind` holds a type.
  const isDefined = isRecord(holder) && typeof holder.kind === 'string' && !isColumnType(holder.kind);
  return isDefined && DESCRIPTIVE.includes(field);
}

export function listOf<T extends string>(oneOrMany: T | readonly T[] | undefined): readonly T[] {
  if (oneOrMany === undefined) return [];
  return typeof oneOrMany === 'string' ? [oneOrMany] : oneOrMany;
}
