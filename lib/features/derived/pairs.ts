import { listOf } from '../../definitions/definition.js';
import {
  ID_COLUMN,
  type Join,
  joinedColumns,
  type Side,
  TIME_COLUMN,
} from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import { durationMs } from '../../definitions/windows.js';
import { shortHash } from '../../support/hash.js';
import type { CellRow } from '../../values/types.js';
import { itemKey } from '../online/item-key.js';
import { lineageOf } from './lineage.js';

/** An event of a parent source, with its origin columns. */
export interface ParentEvent {
  readonly row: CellRow;
  /** The prefix of the segment that holds it; null for a live event. */
  readonly segment: string | null;
}

export interface SideEvent extends ParentEvent {
  readonly side: Side;
}

/** The rules of one join, the same for live events and for the log. */
export interface Pairing {
  readonly join: Join;
  readonly within: number;
  /** The key of the item where the event waits; undefined if a column of `on` is null. */
  readonly keyOf: (row: CellRow) => string | undefined;
  readonly timeOf: (event: SideEvent) => number;
  /** Equal for events that count once: by id, or else by their place in the log. */
  readonly identityOf: (event: SideEvent) => string;
  readonly pair: (one: SideEvent, other: SideEvent) => CellRow;
}

export function placeOf({ side, segment, row }: SideEvent): string {
  return segment === null
    ? `${side} ${row._mr_shard} ${row._mr_sequence}`
    : `${side} ${segment} ${row._mr_order}`;
}

export function pairingOf(joined: StreamSource, join: Join): Pairing {
  const columns = joinedColumns(join);
  const on = listOf(join.on);
  const label = `${joined.name}-${lineageOf(joined)}`;
  const timeOf = ({ side, row }: SideEvent): number => row[join[side].timestamp] as number;
  const identityOf = (event: SideEvent): string => {
    const id = event.row[join[event.side].id ?? ''] ?? null;
    return id === null ? placeOf(event) : `${event.side}=${id}`;
  };
  return {
    join,
    within: durationMs(join.within),
    timeOf,
    identityOf,
    keyOf(row) {
      const keys = on.map((column) => row[column] ?? null);
      return keys.includes(null) ? undefined : itemKey(label, keys, 'join');
    },
    pair(one, other) {
      const sides = one.side === 'left' ? { left: one, right: other } : { left: other, right: one };
      const row: CellRow = { [TIME_COLUMN]: Math.max(timeOf(one), timeOf(other)) };
      for (const { name, side, column } of columns) row[name] = sides[side].row[column] ?? null;
      if (joined.id !== undefined)
        row[ID_COLUMN] = shortHash(JSON.stringify([identityOf(sides.left), identityOf(sides.right)]), 32);
      return row;
    },
  };
}

/** Every pair among one key's events, in time that grows with the events and the pairs. */
export function* pairsAmong(
  { timeOf, within, pair }: Pairing,
  events: readonly SideEvent[],
): Iterable<CellRow> {
  const sorted = events.toSorted((a, b) => timeOf(a) - timeOf(b));
  const rights = sorted.filter(({ side }) => side === 'right');
  const timeAt = (index: number): number => (rights[index] ? timeOf(rights[index]) : Infinity);
  let first = 0;
  for (const left of sorted.filter(({ side }) => side === 'left')) {
    while (timeAt(first) < timeOf(left) - within) first++;
    for (let next = first; timeAt(next) <= timeOf(left) + within; next++)
      yield pair(left, rights[next] as SideEvent);
  }
}
