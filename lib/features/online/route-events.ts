import { getOrAdd } from '../../support/collections.js';
import type { Cell, CellRow } from '../../values/types.js';
import { positionOf } from '../log/positions.js';
import { eventPreparer } from '../prepare-event.js';
import type { SetPlan } from '../set-plan.js';
import { rowMessage } from '../user-code.js';
import { itemKey } from './item-key.js';
import type { LiveEvent } from './key-state.js';

export interface Routed {
  /** In the order given, by item key. */
  readonly events: Map<string, LiveEvent[]>;
  /** Events on which one of the set's functions failed. */
  readonly failures: { readonly event: CellRow; readonly reason: string }[];
}

/** Sorts logged live events to the items of one set. */
export function routeEvents(plan: SetPlan, logged: readonly CellRow[]): Routed {
  const prepare = eventPreparer(plan);
  const routed: Routed = { events: new Map(), failures: [] };
  // To spell an item's key takes longer than to prepare an event, so a key of one column is spelt once.
  const byCell = new Map<Cell, LiveEvent[]>();
  for (const row of logged) {
    try {
      const event = prepare(row);
      if (!event) continue;
      const { keys } = event;
      let ofKey = keys.length === 1 ? byCell.get(keys[0]!) : undefined;
      if (!ofKey) {
        ofKey = getOrAdd(routed.events, itemKey(plan.set.name, keys), noEvents);
        if (keys.length === 1) byCell.set(keys[0]!, ofKey);
      }
      ofKey.push({ event, position: positionOf(row) });
    } catch (error) {
      routed.failures.push({ event: row, reason: rowMessage(error) });
    }
  }
  return routed;
}

function noEvents(): LiveEvent[] {
  return [];
}
