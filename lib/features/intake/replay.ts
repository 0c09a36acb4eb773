import type { Project } from '../../definitions/project.js';
import { setsOver } from '../../definitions/registry.js';
import type { StreamSource } from '../../definitions/sources.js';
import { getDocument, parseDocument, updateDocument } from '../../ports/documents.js';
import type { StorePorts } from '../../ports/index.js';
import type { Item } from '../../ports/item-store.js';
import { chunk } from '../../support/collections.js';
import { shortHash } from '../../support/hash.js';
import { checkFormat } from '../../support/stored-format.js';
import { parseJson } from '../../values/json.js';
import { rowParser } from '../../values/parse-row.js';
import type { CellRow } from '../../values/types.js';
import { eventTransformer } from '../derived/transform-event.js';
import { ingestShard } from '../ingest.js';
import { sortable } from '../log/positions.js';
import { sourceKey } from '../log/source-state.js';
import { eventPreparer } from '../prepare-event.js';
import { listQuarantined, type Quarantined, quarantinePrefix, settle } from '../quarantine.js';
import { planOf } from '../set-plan.js';
import { RowError } from '../user-code.js';
import { eventRecord, recordDecoder } from './record-decoder.js';

const FORMAT = 1;
const SHARD = 'replay';
const RECORDS_PER_BATCH = 2000;

/** Replayed events form a shard of their own. Only one list of them is open at a time, so none is in two. */
interface Replays {
  readonly format: number;
  /** The sequence of the open list's first event. */
  readonly next: number;
  readonly open: string | null;
}

function dataOf(source: StreamSource, { stage, event, encoding }: Quarantined): string {
  const bytes = stage === 'record' ? Buffer.from(event, encoding ?? 'utf8') : eventRecord(source, event);
  return bytes.toString('base64');
}

/**
 * Takes in the events that never reached the log and now can, and says how many. It first finishes a replay
 * that was stopped. An event keeps its time of arrival, so a backfill that has since replaced it still does.
 */
export async function replayRefused(
  ports: StorePorts,
  project: Project,
  source: StreamSource,
): Promise<number> {
  const { objects, items, clock } = ports;
  const key = `${sourceKey(source)}#replays`;
  const read = (item: Item | undefined): Replays => {
    const replays = item ? parseDocument<Replays>(item.body) : { format: FORMAT, next: 0, open: null };
    checkFormat(`The replays of "${source.name}"`, replays.format, FORMAT);
    return replays;
  };
  const decode = recordDecoder(source);
  const isMended = (event: Quarantined): boolean =>
    (event.stage === 'sent' || event.stage === 'record') &&
    decode(dataOf(source, event), clock.now()).every((outcome) => 'row' in outcome);

  for (let replayed = 0; ;) {
    const { next, open } = read((await items.get([key]))[0]);
    const change = (changed: Partial<Replays>): Promise<Replays> =>
      updateDocument(items, key, read, (current) =>
        current.next === next && current.open === open ? { ...current, ...changed } : current,
      );
    if (open === null) {
      const mended = (await listQuarantined(ports, source)).filter(isMended);
      if (mended.length === 0) return replayed;
      const body = JSON.stringify(mended);
      const list = `${quarantinePrefix(source.name)}replays/${shortHash(body)}.json`;
      await objects.put(list, body);
      await change({ open: list, next: Math.max(next, clock.wall() * 1000) });
      continue;
    }

    const events = await getDocument<Quarantined[]>(objects, open);
    const records = events.map((event, index) => ({
      shard: SHARD,
      sequence: sortable(String(next + index)),
      arrived: event.arrived,
      data: dataOf(source, event),
      label: event.id,
      now: clock.now(),
    }));
    for (const batch of chunk(records, RECORDS_PER_BATCH)) await ingestShard(ports, project, source, batch);
    await settle(
      objects,
      source.name,
      events.map(({ id }) => id),
    );
    await change({ open: null, next: next + events.length });
    replayed += events.length;
  }
}

/** The ids of logged events on which a function no longer fails. They are not sent again: a repair counts them. */
export function mendedInLog(
  project: Project,
  source: StreamSource,
  events: readonly Quarantined[],
): string[] {
  const { derivation } = source;
  const consumers = new Map<string, { parse: ReturnType<typeof rowParser>; run: (row: CellRow) => unknown }>(
    setsOver(project, source).map((set) => [
      set.name,
      { parse: rowParser(source.schema), run: eventPreparer(planOf(set)) },
    ]),
  );
  if (derivation?.kind === 'transform')
    consumers.set('', {
      parse: rowParser(derivation.source.schema),
      run: eventTransformer(source, derivation),
    });
  const isMended = ({ set = '', event }: Quarantined): boolean => {
    const consumer = consumers.get(set);
    const parsed = consumer?.parse(parseJson(event));
    try {
      if (parsed && 'row' in parsed) consumer?.run(parsed.row);
      return true;
    } catch (error) {
      if (error instanceof RowError) return false;
      throw error;
    }
  };
  return events.filter((event) => event.stage === 'logged' && isMended(event)).map(({ id }) => id);
}
