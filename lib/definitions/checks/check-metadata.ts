import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { type Metadata, METADATA } from '../definition.js';
import type { HasColumnMetadata } from '../described-columns.js';
import { type Checker, isTextList } from './checker.js';

export function checkMetadata({ displayName, description, owner, tags }: Metadata, check: Checker): void {
  for (const [option, value] of Object.entries({ displayName, description, owner })) {
    check.that(value === undefined || typeof value === 'string', `${option} is ${show(value)}; give text.`);
  }
  check.that(tags === undefined || isTextList(tags), `tags is ${show(tags)}; give a list of text.`);
}

export function checkColumnMetadata(
  what: string,
  { columnMetadata }: HasColumnMetadata,
  outer: Checker,
): void {
  for (const [name, metadata] of Object.entries(columnMetadata ?? {})) {
    const check = outer.within(`${what} ${show(name)}`);
    if (
      !check.that(isRecord(metadata), "describe it beside its type, as in { type: 'double', description }.")
    )
      continue;
    check.options(metadata, ['type', ...METADATA]);
    checkMetadata(metadata, check);
  }
}
