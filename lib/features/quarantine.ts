import pMap from 'p-map';
import type { StreamSource } from '../definitions/sources.js';
import { getDocument, getObject, jsonLines } from '../ports/documents.js';
import type { StorePorts } from '../ports/index.js';
import type { ObjectStore } from '../ports/object-store.js';
import { show } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { checkFormat } from '../support/stored-format.js';
import { iso } from '../support/time.js';
import { jsonRowMaker } from '../values/json-row.js';
import type { CellRow } from '../values/types.js';
import { positionOf } from './log/positions.js';
import { decodeSourceState, sourceKey } from './log/source-state.js';

const FORMAT = 1;
const REASONS_LOGGED = 10;
const CONCURRENT_READS = 16;

export interface BadEvent {
  readonly reason: string;
  /** The event as it came: text, or base64 if `encoding` says so. */
  readonly event: string;
  readonly encoding?: 'base64';
  /**
   * Where it failed: on its way to the stream (the default); as a record of the stream; in a function, once it
   * was logged; or in the history's files.
   */
  readonly stage?: 'sent' | 'record' | 'logged' | 'history';
  /** The one set that could not use a logged event. Without it, the source's own transform could not. */
  readonly set?: string;
  /** The same whenever this failure is met again. */
  readonly id?: string;
  /** On the wall clock. For history, when its backfill began. */
  readonly arrived?: number;
}

export type StreamFailure = BadEvent & { readonly id: string; readonly sequence: string };

export type Quarantined = BadEvent &
  Required<Pick<BadEvent, 'id' | 'stage' | 'arrived'>> & { readonly source: string };

export function quarantinePrefix(source: string): string {
  return `quarantine/${source}/`;
}

function eventsPrefix(source: string): string {
  return `${quarantinePrefix(source)}events/`;
}

function settledPrefix(source: string): string {
  return `${quarantinePrefix(source)}settled/`;
}

export function failureId(...identity: readonly unknown[]): string {
  return shortHash(JSON.stringify(identity), 20);
}

/** A function failed on an event, which is in the log of `source` all the same. */
export function loggedFailure(
  source: StreamSource,
  event: CellRow,
  reason: string,
  set?: string,
): StreamFailure {
  const { shard, sequence, arrived } = positionOf(event);
  return {
    id: failureId(shard, sequence, set),
    stage: 'logged',
    set,
    reason,
    event: JSON.stringify(jsonRowMaker(source.schema)(event)),
    sequence,
    arrived,
  };
}

/** Keeps bad events with their reasons. A retry may write one again, under the same id. */
export async function quarantine(
  { objects, clock, telemetry }: Omit<StorePorts, 'items'>,
  source: string,
  events: readonly BadEvent[],
): Promise<void> {
  if (events.length === 0) return;
  const now = clock.wall();
  const body = jsonLines(
    events.map((bad) => ({
      format: FORMAT,
      source,
      stage: 'sent',
      arrived: now,
      id: bad.id ?? failureId(now, bad.reason, bad.event),
      ...bad,
    })),
  );
  const day = iso(now).slice(0, 10);
  await objects.put(`${eventsPrefix(source)}${day}/${shortHash(body)}.jsonl`, body);
  telemetry.count('EventsQuarantined', events.length);
  // Nobody is waiting for an answer about a stream's events, so the log is where they are heard of.
  for (const { reason, event } of events
    .filter(({ stage }) => stage === 'record' || stage === 'logged')
    .slice(0, REASONS_LOGGED)) {
    telemetry.log(
      'error',
      `Event ${show(event)} of "${source}" is kept in ${objects.locate(quarantinePrefix(source))}. ${reason}`,
    );
  }
}

/** Takes events off the list. Their files stay. */
export function settle(objects: ObjectStore, source: string, ids: readonly string[]): Promise<void> {
  const body = JSON.stringify({ format: FORMAT, ids });
  return ids.length === 0
    ? Promise.resolve()
    : objects.put(`${settledPrefix(source)}${shortHash(body)}.json`, body);
}

/** The events that are not settled, each once, oldest first. A backfill settles the rows that earlier ones rejected. */
export async function listQuarantined(
  { objects, items }: Pick<StorePorts, 'objects' | 'items'>,
  source: StreamSource,
): Promise<Quarantined[]> {
  const limit = { concurrency: CONCURRENT_READS };
  const settlements = await pMap(
    await objects.list(settledPrefix(source.name)),
    ({ key }) => getDocument<{ format: number; ids: string[] }>(objects, key),
    limit,
  );
  for (const { format } of settlements) checkFormat('The quarantine', format, FORMAT);
  const seen = new Set(settlements.flatMap(({ ids }) => ids));
  const [item] = await items.get([sourceKey(source)]);
  const lastLoad = decodeSourceState(source, item)?.segments.at(-1)?.startedAt ?? 0;

  const read = async ({ key }: { key: string }): Promise<Quarantined[]> =>
    Buffer.from(await getObject(objects, key))
      .toString()
      .trimEnd()
      .split('\n')
      .flatMap((line) => {
        const { format, ...event } = JSON.parse(line) as Quarantined & { format: number };
        checkFormat('A quarantined event', format, FORMAT);
        if (seen.has(event.id) || (event.stage === 'history' && event.arrived < lastLoad)) return [];
        seen.add(event.id);
        return event;
      });
  return (await pMap(await objects.list(eventsPrefix(source.name)), read, limit))
    .flat()
    .sort((a, b) => a.arrived - b.arrived);
}
