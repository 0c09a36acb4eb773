import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { didYouMean, withArticle } from '../../support/wording.js';
import { METADATA } from '../definition.js';
import type { SetSelection } from '../feature-sets.js';
import { hasKind } from '../kinds.js';
import type { DerivedData, FeatureService, SetUse } from '../services.js';
import { keysOf, type Lookup, lookupOf } from '../views.js';
import { isResolvableBatchSet } from './check-batch-set.js';
import { checkColumnMetadata, checkMetadata } from './check-metadata.js';
import type { Checker } from './checker.js';

export function checkService(service: FeatureService, check: Checker): void {
  check.options(service, ['sets', 'request', 'derived', ...METADATA], ['kind', 'name', 'columnMetadata']);
  checkColumnMetadata('request field', service, check);
  const { sets = [], request = {}, derived = {} } = service;
  check.schema('request', request);
  check.that(Array.isArray(sets), 'sets must be a list of feature sets.');
  check.that(isRecord(derived), "derived must name its fields, as in { hour: m.derive('int', ...) }.");
  const uses: readonly SetUse[] = Array.isArray(sets) ? sets : [];
  const requestFields = Object.entries(isRecord(request) ? request : {});
  const derivedFields = Object.entries(isRecord(derived) ? derived : {});
  check.that(
    uses.length + requestFields.length + derivedFields.length > 0,
    'it is empty. Give sets, request or derived.',
  );
  for (const [name, field] of derivedFields) {
    check.columnName(name);
    checkDerived(`derived field ${show(name)}`, field, check);
  }

  const lookups = uses.flatMap((use, index) => checkedLookup(use, index, check) ?? []);
  const given = new Map<string, string>();
  for (const [column, type] of [
    ...lookups.flatMap((lookup) => Object.entries(lookup.keys)),
    ...requestFields,
  ]) {
    const earlier = given.get(column) ?? type;
    check.that(
      earlier === type,
      `column ${show(column)} is both ${withArticle(earlier)} and ${withArticle(type)}. Make them agree, or rename a key with .as().`,
    );
    given.set(column, earlier);
  }
  check.distinct(
    [
      ...[...given.keys()].map((column) => [column, 'key or request field'] as const),
      ...lookups.flatMap(({ set, features }) =>
        features.map(({ output }) => [output, `${set.name}'s feature`] as const),
      ),
      ...derivedFields.map(([name]) => [name, 'derived field'] as const),
    ],
    'Rename one, or use .as() or .pick() on the set.',
  );
  const roles = new Map<string, string>();
  for (const { label, set, keyColumns } of lookups) {
    const role = JSON.stringify([set.name, keyColumns]);
    check.that(
      (roles.get(label) ?? role) === role,
      `two sets go by ${show(label)}. Give each its own alias.`,
    );
    roles.set(label, role);
  }
}

export function checkDerived(what: string, field: DerivedData, check: Checker): boolean {
  const isDerived = hasKind(field, 'derived') && typeof field.compute === 'function';
  if (!check.that(isDerived, `${what} must be m.derive(type, function).`)) return false;
  check.within(what).options(field, METADATA, ['kind', 'type', 'compute']);
  checkMetadata(field, check.within(what));
  return check.columnType(what, field.type);
}

/** Gives nothing for a set too broken to resolve; its own check says why. */
function checkedLookup(use: SetUse, index: number, check: Checker): Lookup | undefined {
  if (
    !check.that(
      hasKind(use, 'stream-set', 'batch-set', 'set-selection'),
      `sets[${index}] is not a feature set.`,
    )
  ) {
    return undefined;
  }
  const set = use.kind === 'set-selection' ? use.set : use;
  const isResolvable =
    set.kind === 'batch-set'
      ? isResolvableBatchSet(set)
      : hasKind(set.source, 'stream-source') &&
        isRecord(set.source.schema) &&
        [set.key].flat().every((key) => typeof key === 'string') &&
        isRecord(set.features) &&
        Object.values(set.features).every((feature) => hasKind(feature, 'aggregation'));
  if (!isResolvable) return undefined;
  if (use.kind === 'set-selection' && !checkSelection(use, check.within(`set ${show(set.name)}`)))
    return undefined;
  return lookupOf(use);
}

function checkSelection(selection: SetSelection, check: Checker): boolean {
  const { set, picked, alias, keys = {} } = selection;
  const features = Object.keys(set.features);
  const setKeys = Object.keys(keysOf(set));
  return [
    check.that(picked?.length !== 0, 'pick() names no feature.'),
    ...(picked ?? []).map((name) =>
      check.that(
        features.includes(name),
        `there is no feature ${show(name)} to pick. It has ${features.join(', ')}.${didYouMean(name, features)}`,
      ),
    ),
    !('alias' in selection) || (check.columnName(alias) && check.columnName(`${alias}_`)),
    check.that(isRecord(keys), `the keys of .as() are ${show(keys)}; give { key: 'column' }.`),
    ...Object.entries(isRecord(keys) ? keys : {}).map(
      ([key, column]) =>
        check.that(
          setKeys.includes(key),
          `${show(key)} is not one of its keys, which are ${setKeys.join(', ')}.`,
        ) && check.columnName(column),
    ),
  ].every(Boolean);
}
