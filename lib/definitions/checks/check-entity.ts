import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { isColumnType, type Schema } from '../../values/types.js';
import { METADATA } from '../definition.js';
import type { Entity } from '../entities.js';
import { hasKind } from '../kinds.js';
import type { Definition } from '../project.js';
import { keysOf, shapeOf } from '../views.js';
import { type Checker, KEY } from './checker.js';

export function checkEntity(entity: Entity, check: Checker): void {
  const { key } = entity;
  check.options(entity, ['key', ...METADATA], ['kind', 'name']);
  const isGiven = check.that(
    typeof key === 'string' || Array.isArray(key) || isRecord(key),
    `key is ${show(key)}; give a column's name, a list of them, or names and types.`,
  );
  if (!isGiven) return;
  const names = columnsOf(key);
  check.that(names.length > 0, 'key is empty. Name at least one column.');
  if (names.filter((name) => check.columnName(name)).length < names.length) return;
  check.distinct(
    names.map((name) => [name, 'key']),
    'Name each once.',
  );
  for (const [name, type] of isRecord(key) ? Object.entries(key) : []) {
    check.that(
      isColumnType(type) && KEY.accepts(type),
      `key ${show(name)} has the type ${show(type)}; it must be ${KEY.needed}.`,
    );
  }
}

/** The builder fills `entity` in. One given by hand need not be what the definition is keyed by. */
export function checkEntityOption(entity: unknown, option: string, key: unknown, check: Checker): void {
  check.that(
    entity === undefined ||
      (hasKind(entity, 'entity') && String(columnsOf((entity as Entity).key)) === String(columnsOf(key))),
    `there is no option "entity". Give the entity as \`${option}\`.`,
  );
}

/** All that an entity keys, which are sound, must agree on the key's types. */
export function checkEntityTypes(definitions: readonly Definition[], check: Checker): void {
  const known = new Map<Entity, { holder: string; types: Schema }>();
  for (const user of definitions) {
    if (!('entity' in user) || !user.entity) continue;
    const { entity } = user;
    const types = user.kind === 'model' ? shapeOf(user).per : keysOf(user);
    const first =
      known.get(entity) ??
      (isRecord(entity.key) ? { holder: entity.name, types: entity.key } : { holder: user.name, types });
    known.set(entity, first);
    for (const [column, type] of Object.entries(types)) {
      check.that(
        first.types[column] === type,
        `key ${show(column)} of entity ${show(entity.name)} is ${withArticle(first.types[column])} in ${show(first.holder)} ` +
          `and ${withArticle(type)} in ${show(user.name)}. Make them agree.`,
      );
    }
  }
}

function columnsOf(key: unknown): string[] {
  return isRecord(key) ? Object.keys(key) : ([key].flat() as string[]);
}
