import { getObject } from '../../ports/documents.js';
import type { StorePorts } from '../../ports/index.js';
import { getOrAdd } from '../../support/collections.js';
import { lastSequences, listLive } from '../log/log-files.js';
import { decodeLogRows } from '../log/log-rows.js';
import { generationsOf } from '../log/prefixes.js';
import { isReplaced, type Segment } from '../log/segments.js';
import type { Cut } from '../log/snapshot.js';
import { readSourceState } from '../log/source-state.js';
import type { SetPlan } from '../set-plan.js';
import type { LiveEvent } from './key-state.js';
import { routeEvents } from './route-events.js';

/** Each call gives, in order and by item key, the wanted keys' events logged past the cut so far. */
export function logTail(
  { objects, items }: StorePorts,
  plan: SetPlan,
  { cut, segments }: { readonly cut: Cut; readonly segments: readonly Segment[] },
  wanted: { has(key: string): boolean },
): () => Promise<ReadonlyMap<string, readonly LiveEvent[]>> {
  const { source } = plan.set;
  let reached = cut.through;
  const all = new Map<string, LiveEvent[]>();
  return async () => {
    const { generation = 0 } = (await readSourceState(items, source)) ?? {};
    const generations = generationsOf({ firstLive: cut.generation, generation });
    // Only what the first listing reached is surely without gaps in the second: see `takeSnapshot`.
    const through = lastSequences(await listLive(objects, source, generations, cut.since), reached);
    if (Object.entries(through).every(([shard, last]) => last === reached[shard])) return all;

    const found = new Map<string, LiveEvent[]>();
    for (const { key, shard, lastSequence } of await listLive(objects, source, generations, cut.since)) {
      const after = reached[shard] ?? '';
      if (lastSequence <= after || lastSequence > (through[shard] ?? '')) continue;
      const logged = (await decodeLogRows(source, await getObject(objects, key))).filter(
        (row) =>
          (row._mr_sequence as string) > after && !isReplaced(segments, row[source.timestamp] as number, row),
      );
      for (const [item, events] of routeEvents(plan, logged).events) {
        if (wanted.has(item)) found.set(item, getOrAdd(found, item, () => []).concat(events));
      }
    }
    reached = through;
    for (const [item, events] of found) all.set(item, (all.get(item) ?? []).concat(events.sort(bySequence)));
    return all;
  };
}

function bySequence({ position: a }: LiveEvent, { position: b }: LiveEvent): number {
  return a.sequence < b.sequence ? -1 : Number(a.sequence > b.sequence);
}
