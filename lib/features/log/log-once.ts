import type { StreamSource } from '../../definitions/sources.js';
import { parseDocument } from '../../ports/documents.js';
import type { StorePorts } from '../../ports/index.js';
import { checkFormat } from '../../support/stored-format.js';
import type { CellRow } from '../../values/types.js';
import { lineageOf } from '../derived/lineage.js';
import { quarantine, type StreamFailure } from '../quarantine.js';
import { liveFileKey } from './log-files.js';
import { decodeLogRows, encodeLogRows } from './log-rows.js';
import { positionOf, recordOf } from './positions.js';
import { livePrefix } from './prefixes.js';
import type { Segment } from './segments.js';
import { updateSourceState } from './source-state.js';

const FORMAT = 1;

/** The records of a batch, by their first and last sequence. */
export interface Span {
  readonly shard: string;
  readonly first: string;
  readonly last: string;
}

/** What became of some records. The events are in order, each with its position columns. */
export interface Verdict {
  readonly events: CellRow[];
  readonly bad: StreamFailure[];
}

/** A shard's unfinished business. An attempt binds later ones as soon as its file, if it has one, exists. */
interface Head {
  readonly format: number;
  /** A shard is delivered in order, so every record before this one is done with. */
  readonly first: string;
  readonly attempts: readonly {
    readonly last: string;
    readonly file: string | null;
    readonly bad: readonly StreamFailure[];
  }[];
}

/**
 * Logs or quarantines each record of a batch, and gives the logged events with the segments as they stood
 * afterwards. `judge` is asked only about records that no earlier attempt has judged: so a retry cannot give
 * a record a second verdict, even if the user's code is not deterministic or was deployed anew meanwhile.
 */
export async function logOnce(
  ports: StorePorts,
  source: StreamSource,
  signatures: readonly string[],
  { shard, first, last }: Span,
  judge: (isOpen: (sequence: string) => boolean) => Verdict | Promise<Verdict>,
): Promise<{ events: CellRow[]; segments: readonly Segment[] }> {
  const { objects, items, clock } = ports;
  const headKey = `${livePrefix(source)}heads/${lineageOf(source) ?? 'stream'}-${shard}.json`;
  const [stored, before] = await Promise.all([
    objects.get(headKey),
    updateSourceState(items, source, signatures),
  ]);
  const head: Head = stored ? parseDocument(stored) : { format: FORMAT, first, attempts: [] };
  checkFormat(`The log of "${source.name}"`, head.format, FORMAT);

  const start = head.first > first ? head.first : first;
  const isHere = (sequence: string): boolean => recordOf(sequence) >= start && recordOf(sequence) <= last;
  const [logged, refused] = [new Map<string, CellRow>(), new Map<string, StreamFailure>()];
  const binding: Head['attempts'][number][] = [];
  let judged = '';
  for (const attempt of start > last ? [] : head.attempts.filter((earlier) => earlier.last >= start)) {
    const body = attempt.file === null ? null : await objects.get(attempt.file);
    if (body === undefined) continue;
    binding.push(attempt);
    judged = attempt.last;
    for (const event of body ? await decodeLogRows(source, body) : [])
      logged.set(positionOf(event).sequence, event);
    for (const failure of attempt.bad) refused.set(failure.id, failure);
  }

  // The usual case: nothing of this batch has been seen before.
  const isNew = start === first && judged === '';
  const fresh =
    judged >= last || start > last
      ? { events: [], bad: [] }
      : await judge((sequence) => isNew || (isHere(sequence) && recordOf(sequence) > judged));
  const events = [...logged.values()]
    .filter((event) => isHere(positionOf(event).sequence))
    .concat(fresh.events);
  const bad = [...refused.values()].filter(({ sequence }) => isHere(sequence)).concat(fresh.bad);

  let state = before;
  let file = events.length > 0 ? liveFileKey(source, state.generation, clock.wall(), events) : null;
  if (fresh.events.length + fresh.bad.length > 0) {
    await objects.put(
      headKey,
      JSON.stringify({
        format: FORMAT,
        first: start,
        attempts: [...binding, { last, file, bad }],
      } satisfies Head),
    );
  }
  while (file !== null) {
    await objects.put(file, encodeLogRows(source, events));
    // Read after logging. A backfill that is not seen here will itself find these events in the log, and so
    // will a compaction; one that is seen may have listed its generation without them.
    const { generation } = state;
    state = await updateSourceState(items, source, signatures);
    file =
      state.generation === generation ? null : liveFileKey(source, state.generation, clock.wall(), events);
  }
  await quarantine(ports, source.name, bad);
  return { events, segments: state.segments };
}
