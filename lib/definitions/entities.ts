import { isRecord } from '../support/collections.js';
import type { Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';

type EntityKey = string | readonly string[] | Schema;

type ColumnsOf<Key> = Key extends string ? Key : Key extends readonly string[] ? Key[number] : keyof Key;

export interface Entity<Key = EntityKey, Column = string> extends Named<'entity'> {
  /** Only for the type checker; absent at run time. */
  readonly types?: { readonly column: Column };
  readonly key: Key;
}

interface EntityOptions<Key> extends Metadata {
  /** A column, several, or names and types. */
  readonly key: Key;
}

/** What features are about. It serves as a set's `key` or a model's `per`, and groups them in the registry. */
export function entity<const Key extends EntityKey>(
  name: string,
  options: EntityOptions<Key>,
): Entity<Key, ColumnsOf<Key>> {
  return define('entity', options, { name });
}

/**
 * Puts an entity's own key in the option that names the entity, so that nothing stored can tell the two
 * apart. `typed` says whether the option takes names and types.
 */
export function resolveEntity(options: unknown, option: 'key' | 'per', typed = false): object | undefined {
  const given = isRecord(options) ? options[option] : undefined;
  if (!isRecord(given) || given.kind !== 'entity') return undefined;
  const { key } = given;
  return { entity: given, [option]: isRecord(key) && !typed ? Object.keys(key) : key };
}
