import type { StreamSource } from '../../definitions/sources.js';
import { getDocument } from '../../ports/documents.js';
import type { StorePorts } from '../../ports/index.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { total } from '../../support/collections.js';
import { checkFormat } from '../../support/stored-format.js';
import { MINUTE } from '../../support/time.js';
import { lastSequences, listLive, listLogFiles, type LogFile } from './log-files.js';
import type { Sequences } from './positions.js';
import { generationPrefix, generationsOf, packedPrefix } from './prefixes.js';
import type { Segment } from './segments.js';
import { readSourceState } from './source-state.js';

/** No file appears later than this after it was named: a Lambda lives fifteen minutes at most. */
const LONGEST_WRITE = 20 * MINUTE;

/** SQL engines skip a file whose name starts with an underscore. */
const ENDS_FILE = '_ends.json';
const ENDS_FORMAT = 1;

/** A boundary through the live log. Each shard is logged in order, so all before it is already there. */
export interface Cut {
  /** The last sequence before the cut, by shard. */
  readonly through: Sequences;
  /** Files with events past the cut were named after this wall time, in this generation or a later one. */
  readonly since: number;
  readonly generation: number;
}

export interface LogPart {
  readonly prefix: string;
  readonly files: readonly LogFile[];
}

/** A view of a source's log that stays the same while events keep coming and files are packed. */
export interface LogSnapshot {
  readonly segments: readonly (Segment & LogPart)[];
  /** The events from the stream, packed or not. One may be in several parts. There is at least one part. */
  readonly live: readonly LogPart[];
  readonly cut: Cut;
  readonly rows: number;
}

export async function takeSnapshot(
  { objects, items, clock }: StorePorts,
  source: StreamSource,
  segments: readonly Segment[],
): Promise<LogSnapshot> {
  const since = clock.wall() - LONGEST_WRITE;
  const state = (await readSourceState(items, source)) ?? {
    firstLive: 0,
    generation: 0,
    packed: 0,
    tail: null,
  };
  const generations = generationsOf(state);
  const listed = await listLive(objects, source, generations);
  const through = lastSequences(listed, await readTailEnds(objects, state.tail));
  // A paged listing can see a file yet miss the one written just before it. A second look cannot.
  const recent = await listLive(objects, source, generations, since);
  const files = [
    ...new Map([...listed, ...recent].map(({ key, rows, size }) => [key, { key, rows, size }])).values(),
  ];

  const partAt = async (prefix: string): Promise<LogPart> => ({
    prefix,
    files: await listLogFiles(objects, prefix),
  });
  const packed = await Promise.all(
    (state.tail === null ? [] : [packedPrefix(source, state.packed), state.tail]).map(partAt),
  );
  const unpacked = generations.map((generation) => {
    const prefix = generationPrefix(source, generation);
    return { prefix, files: files.filter(({ key }) => key.startsWith(prefix)) };
  });
  const live = [...packed, ...unpacked].filter((part) => part.files.length > 0);
  const history = await Promise.all(
    segments.map(async (segment) => ({ ...segment, ...(await partAt(segment.prefix)) })),
  );
  const rows = total([...live, ...history].flatMap((part) => part.files.map((file) => file.rows)));
  return {
    segments: history,
    live: live.length > 0 ? live : unpacked.slice(-1),
    cut: { through, since, generation: state.generation },
    rows,
  };
}

/** A snapshot with the history that is visible now. */
export async function currentSnapshot(ports: StorePorts, source: StreamSource): Promise<LogSnapshot> {
  return takeSnapshot(ports, source, (await readSourceState(ports.items, source))?.segments ?? []);
}

/** A packed file holds several shards, so its name cannot say where each ends. The tail does, for all of them. */
export async function readTailEnds(objects: ObjectStore, tail: string | null): Promise<Sequences> {
  if (tail === null) return {};
  const { format, through } = await getDocument<{ format: number; through: Sequences }>(
    objects,
    tail + ENDS_FILE,
  );
  checkFormat('A compacted log', format, ENDS_FORMAT);
  return through;
}

export function writeTailEnds(objects: ObjectStore, tail: string, through: Sequences): Promise<void> {
  return objects.put(tail + ENDS_FILE, JSON.stringify({ format: ENDS_FORMAT, through }));
}
