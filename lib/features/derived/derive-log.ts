import { type Derivation, type Join, SIDES } from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { StorePorts } from '../../ports/index.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { chunk } from '../../support/collections.js';
import { tableOf } from '../../values/table.js';
import type { CellRow } from '../../values/types.js';
import { logFileKey } from '../log/log-files.js';
import { derivedSegment, type Segment } from '../log/segments.js';
import type { LogSnapshot } from '../log/snapshot.js';
import { type Problems, problemTally, type ProblemTally } from '../problems.js';
import { rowNumber } from '../row-number.js';
import { eventFailure } from '../user-code.js';
import { sideShard } from './derive-live.js';
import { addToJoin } from './join-items.js';
import { pairingOf, pairsAmong } from './pairs.js';
import { type ParentFiles, readByKey, readParent } from './parent-events.js';
import { eventTransformer } from './transform-event.js';

const EVENTS_PER_FILE = 100_000;
const SEEDS_PER_WRITE = 1000;

/** Puts logged events in a join's items, where live events to come will find them. It makes no pairs. */
export async function seedJoin(
  ports: StorePorts,
  joined: StreamSource,
  join: Join,
  parents: ParentFiles,
): Promise<void> {
  const pairing = pairingOf(joined, join);
  const byKey = await readByKey(ports.objects, pairing, parents);
  for (const group of chunk(byKey, SEEDS_PER_WRITE))
    await addToJoin(ports, pairing, group.flat(), ports.clock.now(), false);
}

/** Writes the derived events of one part into a segment that is not visible yet. A retry overwrites. */
export async function deriveLog(
  objects: ObjectStore,
  derived: StreamSource,
  {
    parents,
    part,
    prefix,
  }: { readonly parents: ParentFiles; readonly part: number; readonly prefix: string },
): Promise<{ events: number; problems: Problems }> {
  const schema = { ...derived.schema, _mr_order: 'double' } as const;
  const tally = problemTally();
  let [events, rows] = [0, [] as CellRow[]];
  const flush = async (): Promise<void> => {
    const key = logFileKey(prefix, `${part}-${events - rows.length}`, rows.length);
    if (rows.length > 0) await objects.put(key, encodeTable(schema, tableOf(schema, rows)));
    rows = [];
  };
  for (const row of await derivedEvents(objects, derived, derived.derivation as Derivation, parents, tally)) {
    row._mr_order = rowNumber(part, events++);
    if (rows.push(row) === EVENTS_PER_FILE) await flush();
  }
  await flush();
  return { events, problems: tally.problems() };
}

async function derivedEvents(
  objects: ObjectStore,
  derived: StreamSource,
  derivation: Derivation,
  parents: ParentFiles,
  tally: ProblemTally,
): Promise<Iterable<CellRow>> {
  if (derivation.kind === 'join') {
    const pairing = pairingOf(derived, derivation);
    const byKey = await readByKey(objects, pairing, parents);
    return (function* () {
      for (const events of byKey) yield* pairsAmong(pairing, events);
    })();
  }
  const { source } = derivation;
  const transform = eventTransformer(derived, derivation);
  return (await readParent(objects, source, parents[0] as ParentFiles[number])).flatMap(({ row }) => {
    try {
      const event = transform(row);
      return event ? [event] : [];
    } catch (error) {
      tally.add(eventFailure(source, row, error));
      return [];
    }
  });
}

/** The segment that stands for all that these snapshots of the parents give. */
export function segmentFrom(
  { derivation }: StreamSource,
  snapshots: readonly LogSnapshot[],
  prefix: string,
): Segment {
  const ends = snapshots.flatMap(({ cut }, index) =>
    Object.entries(cut.through).map(
      ([shard, last]) =>
        [derivation?.kind === 'join' ? sideShard(SIDES[index] ?? 'left', shard) : shard, last] as const,
    ),
  );
  return derivedSegment(prefix, ends);
}
