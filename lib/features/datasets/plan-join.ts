import type { StreamFeatureSet } from '../../definitions/feature-sets.js';
import type { StreamSource } from '../../definitions/sources.js';
import type { View } from '../../definitions/views.js';
import { durationMs } from '../../definitions/windows.js';
import type { WorkflowPorts } from '../../ports/index.js';
import type { SqlJob } from '../../ports/sql-engine.js';
import { total } from '../../support/collections.js';
import { MillraceError } from '../../support/errors.js';
import { layoutOf, setSignature } from '../batch-store/layout.js';
import { changedMeaning, readSetState } from '../batch-store/set-state.js';
import { type BatchJoin, batchJoinJob } from '../batch-store/stored-sql.js';
import { planSetLog, type Preparation, type SetLog } from '../log/prepare-log.js';
import { currentSnapshot, type LogSnapshot } from '../log/snapshot.js';
import { readStanding } from '../log/standing.js';
import { featureNamed, planOf } from '../set-plan.js';
import { gatherJob, sweptSchema } from '../sql/gather-sql.js';
import { pointInTimeJob } from '../sql/point-in-time-sql.js';
import { sqlTable } from '../sql/text.js';
import { stagedSchema } from './staged-rows.js';

export interface JoinPlan {
  /** To be done before the jobs run. */
  readonly preparations: readonly Preparation[];
  /** Queries whose results are to be swept into `prefix`, after that and before the jobs run. */
  readonly gatherings: readonly {
    readonly set: string;
    readonly features: string[];
    readonly job: SqlJob;
    readonly prefix: string;
  }[];
  /** One per lookup of the view. */
  readonly jobs: readonly SqlJob[];
  /** Stream sources and batch sets whose history is not loaded, and how many rows they have all the same. */
  readonly unloaded: readonly { readonly source: string; readonly rows: number }[];
}

/** Plans the point-in-time join of a view to the rows that will be staged under `rowsPrefix`. */
export async function planJoin(
  ports: WorkflowPorts,
  view: View,
  rowsPrefix: string,
  workPrefix: string,
): Promise<JoinPlan> {
  const snapshots = new Map<StreamSource, LogSnapshot>();
  const unloaded: JoinPlan['unloaded'][number][] = [];
  for (const source of new Set(
    view.lookups.flatMap(({ set }) => (set.kind === 'stream-set' ? [set.source] : [])),
  )) {
    const snapshot = await currentSnapshot(ports, source);
    snapshots.set(source, snapshot);
    if ((await readStanding(ports.items, source)).lacksEvents)
      unloaded.push({ source: source.name, rows: snapshot.rows });
  }

  const batches = new Map<string, BatchJoin['stored']>();
  for (const { set } of view.lookups) {
    if (set.kind !== 'batch-set' || batches.has(set.name)) continue;
    const { contents } = await readSetState(ports.items, set.name);
    if (contents && contents.signature !== setSignature(set))
      throw new MillraceError(changedMeaning(set.name));
    if (!contents || contents.unfinished) {
      unloaded.push({ source: set.name, rows: total(contents?.segments.map(({ rows }) => rows) ?? []) });
    }
    batches.set(set.name, contents ?? { ...layoutOf(set), segments: [], snapshots: null });
  }

  const logs = new Map<StreamFeatureSet, SetLog>();
  const gatherings: JoinPlan['gatherings'][number][] = [];
  const rows = sqlTable('staged', rowsPrefix, stagedSchema(view.keys));
  const jobs = view.lookups.map(({ set, keyColumns, features }) => {
    if (set.kind === 'batch-set') {
      const stored = batches.get(set.name) as BatchJoin['stored'];
      const ttl = set.ttl === undefined ? undefined : durationMs(set.ttl);
      return batchJoinJob({ stored, features: features.map(({ name }) => name), ttl, rows, keyColumns });
    }
    const plan = planOf(set);
    const log = logs.get(set) ?? planSetLog(plan, snapshots.get(set.source) as LogSnapshot, workPrefix);
    logs.set(set, log);
    const wanted = features.map(({ name }) => featureNamed(plan, name));
    const join = { plan, features: wanted, snapshot: log.snapshot, rows, keyColumns };
    const toSweep = wanted.filter(({ aggregator }) => !aggregator.sql);
    if (toSweep.length === 0) return pointInTimeJob(join, undefined, ports.sql.dialect);
    const prefix = `${workPrefix}swept/${gatherings.length}/`;
    const job = gatherJob({ ...join, features: toSweep }, ports.sql.dialect);
    gatherings.push({ set: set.name, features: toSweep.map(({ name }) => name), job, prefix });
    return pointInTimeJob(join, sqlTable('swept', prefix, sweptSchema(toSweep)), ports.sql.dialect);
  });
  return { preparations: [...logs.values()].flatMap((log) => log.preparations), gatherings, jobs, unloaded };
}
