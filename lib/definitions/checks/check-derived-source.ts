import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { listOf, METADATA } from '../definition.js';
import { type Derivation, declaredSchema, type Join, joinedColumns, SIDES } from '../derived-sources.js';
import { hasKind } from '../kinds.js';
import type { StreamSource } from '../sources.js';
import { type Checker, isTextList, KEY } from './checker.js';

export function checkDerivedSource(source: StreamSource, derivation: Derivation, check: Checker): void {
  const options =
    derivation.kind === 'join'
      ? ['left', 'right', 'on', 'within', 'lateBy']
      : ['source', 'schema', 'transform'];
  check.options(
    source,
    [...options, ...METADATA],
    ['kind', 'name', 'schema', 'timestamp', 'id', 'derivation'],
  );
  if (derivation.kind === 'join') return checkJoin(derivation, check);
  checkParent('source', derivation.source, check);
  check.schema('schema', declaredSchema(source));
  check.that(
    typeof derivation.transform === 'function',
    `transform is ${show(derivation.transform)}; it must be a function.`,
  );
}

function checkParent(option: string, parent: unknown, check: Checker): boolean {
  return check.that(hasKind(parent, 'stream-source'), `${option} must be a stream source.`);
}

function checkJoin(join: Join, check: Checker): void {
  const { left, right, on, within, lateBy } = join;
  check.duration('within', within ?? null);
  check.duration('lateBy', lateBy);
  if (SIDES.map((side) => checkParent(side, join[side], check)).includes(false)) return;
  for (const parent of new Set([left, right]))
    check.columns('on', on, { name: parent.name, schema: declaredSchema(parent) }, KEY);
  for (const column of typeof on === 'string' || isTextList(on) ? listOf(on) : []) {
    const [ofLeft, ofRight] = [left, right].map(({ schema }) =>
      String(schema?.[column] ?? '').replace(' ', ''),
    );
    check.that(
      !ofLeft || !ofRight || ofLeft === ofRight,
      `on ${show(column)} is ${withArticle(ofLeft)} in "${left.name}" and ${withArticle(ofRight)} in "${right.name}". Give them one type, with a streamTransform if need be.`,
    );
  }
  check.distinct(
    joinedColumns(join).map(({ name, side }) => [name, `the ${side} side's column`]),
    'Rename one, with a streamTransform if need be.',
  );
}
