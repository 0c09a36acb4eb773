import type { Project } from '../definitions/project.js';
import { setsOver } from '../definitions/registry.js';
import { childrenOf } from '../definitions/source-graph.js';
import type { StreamSource } from '../definitions/sources.js';
import type { KinesisRecord } from '../ports/event-stream.js';
import type { StorePorts } from '../ports/index.js';
import { groupBy } from '../support/collections.js';
import type { CellRow } from '../values/types.js';
import { feedsOf } from './derived/derive-live.js';
import { decodeRecords, type StreamRecord, streamRecords } from './intake/decode-records.js';
import { logOnce, type Span } from './log/log-once.js';
import { positionOf } from './log/positions.js';
import { isReplaced } from './log/segments.js';
import { applyEvents, emptyState } from './online/key-state.js';
import { routeEvents } from './online/route-events.js';
import { type StateChange, writeStates } from './online/write-states.js';
import { type BadEvent, loggedFailure, quarantine } from './quarantine.js';
import { planOf, signaturesOn } from './set-plan.js';

/**
 * Takes one source's Kinesis records into the log, then the online store, then the sources that are made of it.
 * If it stops between any two writes, running it again, with these or other batch boundaries, gives the same result.
 */
export async function ingest(
  ports: StorePorts,
  project: Project,
  source: StreamSource,
  records: readonly KinesisRecord[],
): Promise<void> {
  for (const ofShard of groupBy(streamRecords(ports.clock, records), ({ shard }) => shard).values())
    await ingestShard(ports, project, source, ofShard);
}

/** The records are of one shard, in order. */
export async function ingestShard(
  ports: StorePorts,
  project: Project,
  root: StreamSource,
  records: readonly StreamRecord[],
): Promise<void> {
  const take = async (
    source: StreamSource,
    span: Span,
    judge: Parameters<typeof logOnce>[4],
  ): Promise<void> => {
    const { events, segments } = await logOnce(ports, source, signaturesOn(project, source), span, judge);
    if (events.length === 0) return;
    const counting =
      segments.length === 0
        ? events
        : events.filter((event) => !isReplaced(segments, event[source.timestamp] as number, event));
    await applyToSets(ports, project, source, counting);
    if (source === root) ports.telemetry.count('EventsApplied', events.length);
    for (const child of counting.length > 0 ? childrenOf(project, source) : []) {
      for (const { shard, derive } of feedsOf(ports, child, source, span.shard)) {
        await take(child, { ...span, shard }, (isOpen) =>
          derive(counting.filter((event) => isOpen(positionOf(event).sequence))),
        );
      }
    }
  };

  const [first, last] = [records[0], records.at(-1)];
  if (!first || !last) return;
  await take(root, { shard: first.shard, first: first.sequence, last: last.sequence }, (isOpen) =>
    decodeRecords(
      root,
      records.filter(({ sequence }) => isOpen(sequence)),
    ),
  );
}

async function applyToSets(
  ports: StorePorts,
  project: Project,
  source: StreamSource,
  events: readonly CellRow[],
): Promise<void> {
  const changes: StateChange[] = [];
  const bad: BadEvent[] = [];
  for (const plan of setsOver(project, source).map(planOf)) {
    const routed = routeEvents(plan, events);
    for (const { event, reason } of routed.failures)
      bad.push(loggedFailure(source, event, reason, plan.set.name));
    for (const [key, ofKey] of routed.events) {
      changes.push({
        key,
        plan,
        next: (state = emptyState()) => (applyEvents(state, plan, ofKey) ? state : undefined),
      });
    }
  }
  await writeStates(ports, changes);
  await quarantine(ports, source.name, bad);
}
