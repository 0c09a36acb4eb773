import { type Join, parentsOf } from '../../../definitions/derived-sources.js';
import { deriveLog, seedJoin, segmentFrom } from '../../../features/derived/derive-log.js';
import { type ParentFiles, parentJobs } from '../../../features/derived/parent-events.js';
import { beginRebuild, commitDerived } from '../../../features/log/commit-history.js';
import { historyPrefix } from '../../../features/log/prefixes.js';
import type { Segment } from '../../../features/log/segments.js';
import { takeSnapshot } from '../../../features/log/snapshot.js';
import { mergeProblems, type Problems } from '../../../features/problems.js';
import { signaturesOn } from '../../../features/set-plan.js';
import type { SqlJob } from '../../../ports/sql-engine.js';
import { total } from '../../../support/collections.js';
import { sourceNamed } from '../shared-tasks.js';
import { type StepContext, workFor } from '../step.js';
import { byPart, type PassSteps } from './pass.js';
import { keepDraft, keepOpened, segmentsOf } from './rebuilds.js';

interface Planned {
  readonly source: string;
  readonly build: number;
  readonly segment: Segment;
  /** Each parent's query, by its place in the stage, and the prefixes of the segments that it reads. */
  readonly parents: readonly { readonly query: number; readonly segments: readonly string[] }[];
}

interface PartTask {
  readonly source: string;
  readonly parents: ParentFiles;
  readonly part: number;
  readonly prefix: string;
}

export const deriveTasks = {
  seed: async (context: StepContext, { source, parents }: PartTask) => {
    const joined = sourceNamed(context, source);
    await seedJoin(context.ports, joined, joined.derivation as Join, parents);
    return null;
  },
  derive: async (context: StepContext, task: PartTask) => ({
    source: task.source,
    ...(await deriveLog(context.ports.objects, sourceNamed(context, task.source), task)),
  }),
};

const begin: PassSteps['begin'] = async (context, { kind, sources, draft }) => {
  const { ports, project, work } = context;
  const jobs: SqlJob[] = [];
  const planned: Planned[] = [];
  for (const source of sources.map((name) => sourceNamed(context, name))) {
    // Taken before the parents are read, so that of two executions the one that read them last commits.
    const { build } =
      kind === 'derive' && !draft
        ? await beginRebuild(ports, source, signaturesOn(project, source), { repairing: true })
        : { build: 0 };
    const snapshots = await Promise.all(
      parentsOf(source).map(async (parent) =>
        takeSnapshot(ports, parent, await segmentsOf(context, parent, draft)),
      ),
    );
    const prefix = draft
      ? `${work.prefix}derived/${source.name}/`
      : historyPrefix(source, `${build}-${work.run}`);
    const parents = parentJobs(
      source,
      snapshots,
      ports.sql.dialect,
      kind === 'seed' ? ports.clock.now() : undefined,
    ).map((job, index) => ({
      query: jobs.push(job) - 1,
      segments: snapshots[index]?.segments.map((segment) => segment.prefix) ?? [],
    }));
    planned.push({ source: source.name, build, segment: segmentFrom(source, snapshots, prefix), parents });
  }
  await work.write('planned', planned);
  return { queries: { label: `Reading the events of ${sources.join(', ')}`, jobs } };
};

const plan: PassSteps['plan'] = async ({ work }, { kind }, results) => {
  const parts = (await work.read<Planned[]>('planned')).flatMap(({ source, segment, parents }) =>
    byPart(parents.map(({ query }) => results[query])).map(({ part, files }) => ({
      source,
      part,
      prefix: segment.prefix,
      parents: parents.map(({ segments }, index) => ({ segments, files: files[index] ?? [] })),
    })),
  );
  return kind === 'seed'
    ? { label: 'Filling joins', tasks: workFor(deriveTasks, 'seed', parts) }
    : { label: 'Deriving events', tasks: workFor(deriveTasks, 'derive', parts) };
};

const end: PassSteps['end'] = async (context, { draft, sources }) => {
  const { ports, work } = context;
  for (const { source: name, build, segment } of await work.read<Planned[]>('planned')) {
    const source = sourceNamed(context, name);
    if (draft) {
      await keepDraft(context, source, segment);
      continue;
    }
    const state = await commitDerived(ports, source, build, segment);
    if (state.build === build) await keepOpened(context, source, state);
  }
  const parts = await work.results<{ source: string; events: number; problems: Problems }>('after', 'derive');
  const eventsOf = (source: string): number =>
    total(parts.filter((part) => part.source === source).map(({ events }) => events));
  return {
    derived: sources.map((source) => ({ source, events: eventsOf(source) })),
    problems: mergeProblems(parts),
  };
};

export const seedPass: PassSteps = { begin, plan };
export const derivePass: PassSteps = { begin, plan, end };
