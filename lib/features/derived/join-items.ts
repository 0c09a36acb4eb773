import { DEFAULT_LATE_BY, type Side } from '../../definitions/derived-sources.js';
import { durationMs } from '../../definitions/windows.js';
import { unpack } from '../../formats/message-pack/reader.js';
import { pack } from '../../formats/message-pack/writer.js';
import type { StorePorts } from '../../ports/index.js';
import { type Item, MAX_ITEM_BYTES } from '../../ports/item-store.js';
import { groupBy } from '../../support/collections.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Cell } from '../../values/types.js';
import { loggedSchema } from '../log/positions.js';
import { isReplaced, isSuperseded, type Segment } from '../log/segments.js';
import { decodeSourceState, sourceKey } from '../log/source-state.js';
import { changeItems } from '../online/change-items.js';
import { type Pairing, placeOf, type SideEvent } from './pairs.js';

const FORMAT = 1;
/** Room for the format and the lists' headers. */
const ENVELOPE_BYTES = 16;

interface Waiting extends SideEvent {
  /** On the event clock. */
  readonly until: number;
}

/** A join's lineage is part of its items' keys, and fixes the order of the cells. */
type Stored = [
  format: number,
  events: [side: Side, segment: string | null, until: number, ...cells: Cell[]][],
];

export function waitingTime({ join, within }: Pairing): number {
  return within + durationMs(join.lateBy ?? DEFAULT_LATE_BY);
}

/**
 * Adds events to their keys' items, and gives for each the events of the other side that were there before it.
 * So of two partners exactly one finds the other, and an event that is added again finds what it found at
 * first. A producer's duplicate finds nothing. Events whose time to wait ended by `at` are dropped.
 * To find partners, the events must all be of one side.
 */
export async function addToJoin(
  ports: StorePorts,
  pairing: Pairing,
  events: readonly SideEvent[],
  at: number,
  findPartners = true,
): Promise<Map<SideEvent, SideEvent[]>> {
  const { join, keyOf, timeOf, identityOf, within } = pairing;
  const partners = new Map<SideEvent, SideEvent[]>();
  const now = ports.clock.now();
  let segments: Record<Side, readonly Segment[]> = { left: [], right: [] };
  // Read after the items, so that it tells of every backfill that their events know of.
  const readSegments = async (): Promise<void> => {
    const [left, right] = await ports.items.get([sourceKey(join.left), sourceKey(join.right)]);
    segments = {
      left: decodeSourceState(join.left, left)?.segments ?? [],
      right: decodeSourceState(join.right, right)?.segments ?? [],
    };
  };
  const counts = (event: SideEvent): boolean =>
    event.segment === null
      ? !isReplaced(segments[event.side], timeOf(event), event.row)
      : !isSuperseded(segments[event.side], timeOf(event), event.segment);

  const add = (
    key: string,
    arriving: readonly SideEvent[],
    item: Item | undefined,
  ): { body: Uint8Array; expires: number } | undefined => {
    const waiting = decodeItem(pairing, item).filter((event) => event.until > at && counts(event));
    const places = new Map(waiting.map((event, place) => [identityOf(event), place]));
    const before = waiting.length;
    const bySide = groupBy(waiting.keys(), (place) => waiting[place]?.side);
    for (const event of arriving) {
      partners.delete(event);
      if (!counts(event)) continue;
      const place =
        places.get(identityOf(event)) ??
        waiting.push({ ...event, until: Math.max(timeOf(event), now) + waitingTime(pairing) }) - 1;
      places.set(identityOf(event), place);
      if (!findPartners || placeOf(waiting[place] as Waiting) !== placeOf(event)) continue;
      const earlier = (bySide.get(event.side === 'left' ? 'right' : 'left') ?? []).filter(
        (other) => other < place,
      );
      partners.set(
        event,
        earlier
          .map((other) => waiting[other] as Waiting)
          .filter((other) => Math.abs(timeOf(other) - timeOf(event)) <= within),
      );
    }
    if (waiting.length === before) return undefined;
    const expires = waiting.reduce(
      (last, { until }) => Math.max(last, until),
      ports.clock.wall() + waitingTime(pairing),
    );
    return { body: encodeItem(ports, pairing, key, waiting), expires };
  };

  const changes = [...groupBy(events, ({ row }) => keyOf(row))].flatMap(([key, arriving]) =>
    key === undefined ? [] : { key, next: (item: Item | undefined) => add(key, arriving, item) },
  );
  await changeItems(ports.items, changes, readSegments);
  return partners;
}

function columnsOf({ join }: Pairing): Record<Side, string[]> {
  const of = (side: Side): string[] => Object.keys(loggedSchema(join[side]));
  return { left: of('left'), right: of('right') };
}

function decodeItem(pairing: Pairing, item: Item | undefined): Waiting[] {
  if (!item) return [];
  const [format, events] = unpack<Stored>(item.body);
  checkFormat("A join's item", format, FORMAT);
  const columns = columnsOf(pairing);
  return events.map(([side, segment, until, ...cells]) => ({
    side,
    segment,
    until,
    row: Object.fromEntries(columns[side].map((name, index) => [name, cells[index] ?? null])),
  }));
}

/** A key with more events than fit keeps the last ones, so that it cannot stall its shard. */
function encodeItem(
  { telemetry }: StorePorts,
  pairing: Pairing,
  key: string,
  waiting: readonly Waiting[],
): Uint8Array {
  const columns = columnsOf(pairing);
  const events = waiting.map(({ side, segment, until, row }): Stored[1][number] => [
    side,
    segment,
    until,
    ...columns[side].map((name) => row[name] ?? null),
  ]);
  const whole = pack([FORMAT, events] satisfies Stored);
  if (whole.length <= MAX_ITEM_BYTES) return whole;

  let room = MAX_ITEM_BYTES - ENVELOPE_BYTES;
  const fitting = events.toReversed().filter((event) => {
    const { length } = pack(event);
    if (length > room) return false;
    room -= length;
    return true;
  });
  telemetry.count('ItemsOverflowed', 1);
  telemetry.log(
    'error',
    `${events.length} events wait in ${key}, and only ${fitting.length} fit. The others' later pairs are missing until a ` +
      'repair. Join on a finer key, shorten `within` or `lateBy`, or drop columns with a streamTransform.',
  );
  return pack([FORMAT, fitting.reverse()] satisfies Stored);
}
