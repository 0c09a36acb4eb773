import type { StreamFeatureSet } from '../../definitions/feature-sets.js';
import type { StreamSource } from '../../definitions/sources.js';
import { listOf } from '../../definitions/definition.js';
import { eventProblem } from '../../features/check-event.js';
import { eventRecord } from '../../features/intake/record-decoder.js';
import { readSourceState } from '../../features/log/source-state.js';
import { type BadEvent, quarantine } from '../../features/quarantine.js';
import { MAX_EVENT_BYTES, type OutgoingRecord } from '../../ports/event-stream.js';
import type { ApiPorts } from '../../ports/index.js';
import { shortHash } from '../../support/hash.js';
import { jsonRowMaker, stringifyValues } from '../../values/json-row.js';
import { rowParser } from '../../values/parse-row.js';
import { rowFailure, type RouteResults } from './protocol.js';

/** Checks events as the stream handler will, so that the producer hears of its own mistakes. */
export function eventsRoute(
  ports: ApiPorts,
  source: StreamSource,
  sets: readonly StreamFeatureSet[],
): (rows: readonly unknown[]) => Promise<RouteResults['events'][]> {
  const parse = rowParser(source.schema);
  const toJson = jsonRowMaker(source.schema);
  // With a key's events on one shard, its item has one writer and no conflicts.
  const partitionColumns = listOf(sets[0]?.key);

  const toRecord = (raw: unknown, now: number): OutgoingRecord | string => {
    const parsed = parse(raw);
    if ('problem' in parsed) return parsed.problem.message;
    const { row } = parsed;
    const problem = eventProblem(source, row[source.timestamp] ?? null, row[source.id ?? ''] ?? null, now);
    if (problem) return problem;
    const text = JSON.stringify(toJson(row));
    const data = eventRecord(source, text);
    if (data.length > MAX_EVENT_BYTES)
      return `the event is ${data.length} bytes, and the limit is ${MAX_EVENT_BYTES}. Shorten its values.`;
    return { data, partitionKey: shortHash(partitionColumns.map((column) => row[column]).join() || text) };
  };

  return async (rows) => {
    // A definition that no longer fits the log is refused here, where somebody is listening.
    await readSourceState(ports.items, source);
    const now = ports.clock.now();
    const records = rows.map((raw) => toRecord(raw, now));
    const bad = records.flatMap((record, index): BadEvent[] =>
      typeof record === 'string'
        ? [{ reason: rowFailure(index, record).error, event: eventText(rows[index]) }]
        : [],
    );
    await quarantine(ports, source.name, bad);

    const good = records.filter((record) => typeof record !== 'string');
    const refusals = good.length > 0 ? await ports.stream.put(source.name, good) : [];
    let next = 0;
    return records.map((record, index) => {
      const problem = typeof record === 'string' ? record : refusals[next++];
      return problem === undefined ? { accepted: true } : { accepted: false, ...rowFailure(index, problem) };
    });
  };
}

function eventText(raw: unknown): string {
  try {
    return stringifyValues(raw);
  } catch {
    return '(nested too deeply to keep)';
  }
}
