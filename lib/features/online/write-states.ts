import type { StorePorts } from '../../ports/index.js';
import { type Item, MAX_ITEM_BYTES } from '../../ports/item-store.js';
import type { Telemetry } from '../../ports/telemetry.js';
import type { SetPlan } from '../set-plan.js';
import { changeItems, type ItemChange } from './change-items.js';
import { deadFrom, KEPT_WHEN_DEAD } from './expiry.js';
import { type KeyState, settle } from './key-state.js';
import { decodeState, encodeState } from './state-codec.js';

export interface StateChange {
  readonly key: string;
  readonly plan: SetPlan;
  /** Gives the state to store, or undefined to leave the item alone. It runs again after a conflict. */
  next(current: KeyState | undefined): KeyState | undefined;
}

export function writeStates(
  ports: StorePorts,
  changes: readonly StateChange[],
  afterRead?: () => Promise<void>,
): Promise<void> {
  const { clock } = ports;
  let [now, wall] = [0, 0];
  const write = (change: StateChange, item: Item | undefined): ReturnType<ItemChange['next']> => {
    const state = change.next(item && decodeState(item.body));
    if (!state) return undefined;
    const body = storable(ports.telemetry, change, state, now, wall);
    const expires = Math.max(deadFrom(state, change.plan), now, wall) + KEPT_WHEN_DEAD;
    return Number.isFinite(expires) ? { body, expires } : { body };
  };
  return changeItems(
    ports.items,
    changes.map((change) => ({ key: change.key, next: (item) => write(change, item) })),
    async () => {
      await afterRead?.();
      [now, wall] = [clock.now(), clock.wall()];
    },
  );
}

/** A key that outgrows an item is withheld from serving, so that it cannot stall its whole shard. */
function storable(
  telemetry: Telemetry,
  { key, plan }: StateChange,
  state: KeyState,
  now: number,
  wall: number,
): Uint8Array {
  if (state.overflowed) state.features.clear();
  settle(state, plan, now, wall);
  const body = encodeState(state);
  if (body.length <= MAX_ITEM_BYTES) return body;
  telemetry.count('ItemsOverflowed', 1);
  telemetry.log(
    'error',
    `The online state of ${key} grew to ${body.length} bytes; the limit is ${MAX_ITEM_BYTES}. Its features are ` +
      `withheld. Shorten long values in a transform or use longer hops, then backfill "${plan.set.name}".`,
  );
  return encodeState({ ...state, features: new Map(), overflowed: true });
}
