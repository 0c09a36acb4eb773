import { setsOver } from '../../../definitions/registry.js';
import { familyOf } from '../../../definitions/source-graph.js';
import { finishRebuild } from '../../../features/log/commit-history.js';
import { planSetLog, type Preparation } from '../../../features/log/prepare-log.js';
import { takeSnapshot } from '../../../features/log/snapshot.js';
import { type Rebuild, rebuildStates } from '../../../features/online/rebuild-states.js';
import { mergeProblems, type Problems } from '../../../features/problems.js';
import { planOf, signaturesOn } from '../../../features/set-plan.js';
import { type StateJobs, stateJobs } from '../../../features/sql/state-sql.js';
import { compareStates } from '../../../features/verification/compare-states.js';
import { keepVerification } from '../../../features/verification/last-verification.js';
import {
  type Comparison,
  countSkew,
  SAMPLED_KEYS,
  summarise,
} from '../../../features/verification/verification.js';
import type { ResultFile, SqlJob } from '../../../ports/sql-engine.js';
import { total } from '../../../support/collections.js';
import { shortHash } from '../../../support/hash.js';
import { prepareTask, setNamed, sourceNamed } from '../shared-tasks.js';
import { type StepContext, workFor } from '../step.js';
import { byPart, type Pass, type PassSteps } from './pass.js';
import { openedOf, openRebuilds, segmentsOf } from './rebuilds.js';

/** A sample is drawn from this many parts of a set's keys. */
const SAMPLED_PARTS = 4;

/** A set's queries, by their place in the stage. */
interface PlannedSet {
  readonly set: string;
  readonly source: string;
  readonly queries: StateJobs<number>;
}

interface PartTask {
  readonly set: string;
  readonly files: Rebuild['files'];
}

async function rebuildOf(context: StepContext, { set, files }: PartTask): Promise<Rebuild> {
  return {
    ...(await context.work.read<Omit<Rebuild, 'files'>>(`logs/${setNamed(context, set).source.name}`)),
    files,
  };
}

export const stateTasks = {
  prepare: prepareTask,
  online: async (context: StepContext, task: PartTask) => ({
    set: task.set,
    ...(await rebuildStates(
      context.ports,
      planOf(setNamed(context, task.set)),
      await rebuildOf(context, task),
    )),
  }),
  compare: async (context: StepContext, task: PartTask & { keys?: number }) => {
    const sample = task.keys === undefined ? undefined : { keys: task.keys, seed: context.work.run };
    return {
      set: task.set,
      ...(await compareStates(
        context.ports,
        planOf(setNamed(context, task.set)),
        await rebuildOf(context, task),
        sample,
      )),
    };
  },
};

/** Plans the queries that give each key's state from the log. */
const begin: PassSteps['begin'] = async (context, pass) => {
  const { project, ports, work } = context;
  const [jobs, preparations, planned] = [
    [] as SqlJob[],
    [] as (readonly Preparation[])[],
    [] as PlannedSet[],
  ];
  const place = (job: SqlJob): number => jobs.push(job) - 1;
  for (const source of pass.sources.map((name) => sourceNamed(context, name))) {
    const sets = setsOver(project, source).filter(({ name }) => name === (pass.set ?? name));
    if (sets.length === 0) continue;
    const opened =
      pass.kind === 'rebuild'
        ? await openedOf(context, source)
        : { build: 0, repairing: true, segments: await segmentsOf(context, source, true) };
    if (!opened) continue;
    const snapshot = await takeSnapshot(ports, source, opened.segments);
    await work.write(`logs/${source.name}`, { ...opened, cut: snapshot.cut });
    for (const plan of sets.map(planOf)) {
      const log = planSetLog(plan, snapshot, work.prefix);
      preparations.push(log.preparations);
      const { marks, buckets, ids } = stateJobs(plan, log.snapshot, ports.clock.now(), ports.sql.dialect);
      planned.push({
        set: plan.set.name,
        source: source.name,
        queries: { marks: place(marks), buckets: place(buckets), ids: ids && place(ids) },
      });
    }
  }
  await work.write('planned', planned);
  return {
    before: { label: 'Transforming events', tasks: workFor(stateTasks, 'prepare', preparations.flat()) },
    queries: { label: 'Computing windows', jobs },
  };
};

async function partsOf(
  { work }: StepContext,
  results: readonly (readonly ResultFile[])[],
): Promise<PartTask[][]> {
  return (await work.read<PlannedSet[]>('planned')).map(({ set, queries }) =>
    byPart([queries.marks, queries.buckets, queries.ids].map((query = -1) => results[query])).map(
      ({ files: [marks = [], buckets = [], ids = []] }) => ({ set, files: { marks, buckets, ids } }),
    ),
  );
}

export const rebuildPass: PassSteps = {
  begin,
  plan: async (context, _pass, results) => ({
    label: 'Writing the online store',
    tasks: workFor(stateTasks, 'online', (await partsOf(context, results)).flat()),
  }),

  async end(context, { sources }) {
    const { project, ports, work } = context;
    // A parent's state vouches for its children, so they are finished first.
    for (const source of sources.map((name) => sourceNamed(context, name)).reverse()) {
      const opened = await openedOf(context, source);
      if (opened) await finishRebuild(ports, source, signaturesOn(project, source), opened.build);
    }
    const written = await work.results<{ set: string; keys: number }>('after', 'online');
    const keysOf = (set: string): number =>
      total(written.filter((part) => part.set === set).map(({ keys }) => keys));
    return {
      sets: (await work.read<PlannedSet[]>('planned')).map(({ set, source }) => ({
        set,
        source,
        keys: keysOf(set),
      })),
      problems: mergeProblems(await work.results<{ problems: Problems }>('before', 'prepare')),
    };
  },
};

function sampled(parts: readonly PartTask[], { full }: Pass, seed: string): (PartTask & { keys?: number })[] {
  if (full) return [...parts];
  const start = parseInt(shortHash(seed, 8), 16) % parts.length;
  const chosen = [...parts.slice(start), ...parts.slice(0, start)].slice(0, SAMPLED_PARTS);
  return chosen.map((part) => ({ ...part, keys: Math.ceil(SAMPLED_KEYS / chosen.length) }));
}

export const comparePass: PassSteps = {
  begin,
  plan: async (context, pass, results) => ({
    label: 'Comparing with the online store',
    tasks: workFor(
      stateTasks,
      'compare',
      (await partsOf(context, results)).flatMap((parts) => sampled(parts, pass, context.work.run)),
    ),
  }),

  async end(context, { full, mend }) {
    const { project, ports, work } = context;
    const compared = await work.results<Comparison & { set: string }>('after', 'compare');
    const verifications = (await work.read<PlannedSet[]>('planned')).map(({ set }) =>
      summarise(
        { set, scope: full ? 'full' : 'sampled', late: { rows: 0, examples: [] } },
        Object.keys(setNamed(context, set).features),
        compared.filter((part) => part.set === set),
      ),
    );
    for (const verification of verifications) {
      countSkew(ports.telemetry, verification);
      await keepVerification(ports, verification);
    }
    const skewed = verifications
      .filter(({ ok }) => mend && !ok)
      .map(({ set }) => setNamed(context, set).source);
    return { verifications, more: await openRebuilds(context, familyOf(project, skewed)) };
  },
};
