import { setTimeout as sleep } from 'node:timers/promises';
import { keysOf } from '../../definitions/views.js';
import type { StorePorts } from '../../ports/index.js';
import { chunk } from '../../support/collections.js';
import { shortHash } from '../../support/hash.js';
import type { Cell } from '../../values/types.js';
import { readStanding, type Standing } from '../log/standing.js';
import { valueAt } from '../online/buckets.js';
import { applyEvents, type KeyState, settle } from '../online/key-state.js';
import { logTail } from '../online/log-tail.js';
import { readLoggedStates } from '../online/logged-states.js';
import type { Rebuild } from '../online/rebuild-states.js';
import { decodeState } from '../online/state-codec.js';
import type { FeaturePlan, SetPlan } from '../set-plan.js';
import { rowMessage } from '../user-code.js';
import { type Comparison, type Difference, differenceTally, keyShower } from './verification.js';

const KEYS_PER_READ = 1000;
/** An event that was logged before the cut may still be on its way to its item. */
const SECOND_LOOK_MS = 200;
/** Sums taken in another order differ in their last digits. */
const TOLERANCE = 1e-9;

/**
 * Compares one part's items with what the log says, while events keep flowing: of the events past the cut, those
 * count that the item's marks say it has seen. With `sample`, only that many keys are compared, chosen by `seed`.
 */
export async function compareStates(
  ports: StorePorts,
  plan: SetPlan,
  rebuild: Rebuild,
  sample?: { readonly keys: number; readonly seed: string },
): Promise<Comparison> {
  const logged = await readLoggedStates(ports.objects, plan, rebuild);
  let { keys } = logged;
  if (sample && keys.length > sample.keys) {
    const drawn = keys.map((key) => shortHash(sample.seed + key, 8) + key).sort();
    keys = drawn.slice(0, sample.keys).map((key) => key.slice(8));
  }
  const standing = await readStanding(ports.items, plan.set.source);
  const readTail = logTail(ports, plan, rebuild, new Set(keys));

  const look = async (group: readonly string[]): Promise<Map<string, (Difference | undefined)[]>> => {
    const stored = await ports.items.get(group);
    const later = await readTail();
    const differences = group.map((key, index) => {
      const [expected, online] = [logged.stateOf(key), stored[index] && decodeState(stored[index].body)];
      const seen = later
        .get(key)
        ?.filter(({ position }) => position.sequence <= (online?.marks.get(position.shard)?.sequence ?? ''));
      applyEvents(expected, plan, seen ?? []);
      expected.horizon = Math.max(expected.horizon, online?.horizon ?? -Infinity);
      const now = ports.clock.now();
      settle(expected, plan, now, ports.clock.wall());
      // Neither side can be read before its horizon.
      const at = Math.max(now, expected.horizon);
      return [
        key,
        plan.features.map((feature) => differenceIn(feature, standing, expected, online, at)),
      ] as const;
    });
    return new Map(differences.filter(([, found]) => found.some(Boolean)));
  };

  const names = plan.features.map(({ name }) => name);
  const tally = differenceTally(names, keyShower(keysOf(plan.set), plan.keyColumns));
  for (const group of chunk(keys, KEYS_PER_READ)) {
    const suspects = [...(await look(group)).keys()];
    if (suspects.length === 0) continue;
    await sleep(SECOND_LOOK_MS);
    for (const [key, differences] of await look(suspects)) {
      differences.forEach((found, place) => found && tally.add(place, found, logged.cellsOf(key)));
    }
  }
  return { keys: keys.length, features: tally.features };
}

function differenceIn(
  feature: FeaturePlan,
  standing: Standing,
  expected: KeyState,
  online: KeyState | undefined,
  at: number,
): Difference | undefined {
  if (online?.overflowed || !standing.isComplete(feature.signature)) return 'missing';
  const read = (state: KeyState | undefined): Cell => {
    try {
      return valueAt(state?.features.get(feature.signature), feature, at);
    } catch (error) {
      return rowMessage(error);
    }
  };
  const [a, b] = [read(expected), read(online)];
  const isClose =
    feature.resultType === 'double' &&
    typeof a === 'number' &&
    typeof b === 'number' &&
    Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.min(Math.abs(a), Math.abs(b)));
  if (Object.is(a, b) || isClose) return undefined;
  return online ? 'mismatched' : 'missing';
}
