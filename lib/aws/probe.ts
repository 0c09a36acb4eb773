// What `doctor` sends through a deployment. The deployed functions treat it as any other source and set,
// under their own roles, but it has its own log and items. Users' names cannot hold an underscore.
import { count } from '../definitions/aggregation-builders.js';
import { streamFeatureSet } from '../definitions/feature-sets.js';
import type { Project } from '../definitions/project.js';
import { streamsOf } from '../definitions/source-graph.js';
import { streamSource } from '../definitions/sources.js';
import type { KinesisRecord } from '../ports/event-stream.js';

export const PROBE_SOURCE = streamSource('millrace_probes', {
  schema: { at: 'timestamp', token: 'string' },
  timestamp: 'at',
  id: 'token',
});

export const PROBE_SET = streamFeatureSet('millrace_probe', {
  source: PROBE_SOURCE,
  key: 'token',
  features: { seen: count() },
});

/** A stream costs money while idle, so the probe borrows one and is told apart by this partition key. */
export const PROBE_PARTITION_KEY = '_mr_probe';

/** The source whose stream carries the probe. A stream that Millrace did not create is never written to. */
export function probeCarrier(project: Project): string | undefined {
  return streamsOf(project).find(({ stream }) => stream === undefined)?.name;
}

/** For the dataset workflow. The backfill workflow must not see the probe, or it would report on it. */
export function withProbe(project: Project): Project {
  return { ...project, definitions: [...project.definitions, PROBE_SOURCE, PROBE_SET] };
}

export function isProbe({ kinesis }: KinesisRecord): boolean {
  return 'partitionKey' in kinesis && kinesis.partitionKey === PROBE_PARTITION_KEY;
}
