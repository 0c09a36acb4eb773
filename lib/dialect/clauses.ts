import type { Value } from './emit.js';
import { expectComparable } from './functions/logic.js';
import type { SortKey } from './syntax/tree.js';

export function sortSql({ sql, type }: Value, { descending, nullsFirst }: SortKey): string {
  expectComparable(type);
  return `${sql} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
}

export function clause(opening: string, items: readonly string[]): string {
  return items.length > 0 ? ` ${opening} ${items.join(', ')}` : '';
}
