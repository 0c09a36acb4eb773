import { ancestryOf } from '../../definitions/derived-sources.js';
import { definitionsOf, findDefinition } from '../../definitions/registry.js';
import { familyOf } from '../../definitions/source-graph.js';
import type { StreamSource } from '../../definitions/sources.js';
import { type HistoryLoad, type LoadedHistory, loadHistory } from '../../features/log/load-history.js';
import { historyPrefix } from '../../features/log/prefixes.js';
import type { Segment } from '../../features/log/segments.js';
import { isWhole, readSourceState } from '../../features/log/source-state.js';
import { mergeProblems, type Problems } from '../../features/problems.js';
import { signaturesOn } from '../../features/set-plan.js';
import type { FilePiece } from '../../formats/read-rows.js';
import { total } from '../../support/collections.js';
import { MillraceError } from '../../support/errors.js';
import { iso } from '../../support/time.js';
import { optionalTime } from '../../values/optional-time.js';
import { turnSteps } from './batch/index.js';
import { FIRST_TURN, outputOfJobs, planJobs, type SetOutcome } from './batch/jobs.js';
import { parseInput } from './inputs.js';
import { piecesOf, sourceNamed } from './shared-tasks.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from './step.js';
import { passSteps, planPasses, reportOfPasses } from './streams/index.js';
import { openRebuilds } from './streams/rebuilds.js';

export type BackfillOutput = {
  /** The range that was replaced; null where no history was loaded. */
  readonly sources: {
    source: string;
    events: number;
    rejected: number;
    from: string | null;
    to: string | null;
  }[];
  readonly sets: { set: string; source: string; keys: number }[];
  readonly batches: SetOutcome[];
  readonly problems: Problems;
};

interface Plan {
  /** `prefix` is where the history goes; null if none is loaded. */
  readonly sources: readonly { readonly name: string; readonly prefix: string | null }[];
  readonly from?: number;
  readonly to?: number;
  readonly now: number;
  readonly startedAt: number;
}

const tasks = {
  history: async (context: StepContext, { source, ...load }: HistoryLoad & { source: string }) => ({
    source,
    ...(await loadHistory(context.ports, sourceNamed(context, source), load)),
  }),
};

/** A source has one log, so loading history for one set rebuilds every set over that source and its family. */
const plan: Step = async (context, raw) => {
  const { project, ports, work } = context;
  const input = parseInput('backfill', raw);
  const named =
    input.set === undefined
      ? undefined
      : findDefinition(project, input.set, 'stream-set', 'batch-set', 'stream-source');
  const sources = !named
    ? definitionsOf(project, 'stream-source')
    : named.kind === 'batch-set'
      ? []
      : ancestryOf(named.kind === 'stream-set' ? named.source : named);
  const batchSets = definitionsOf(project, 'batch-set').filter((set) => !named || set === named);
  const [from, to] = [optionalTime('from', input.from), optionalTime('to', input.to)];
  const [now, startedAt] = [ports.clock.now(), ports.clock.wall()];
  const end = Math.min(to ?? now, now);
  if (from !== undefined && from >= end) {
    throw new MillraceError(
      `The range is empty: from, ${iso(from)}, is not before ${end === to ? 'to' : 'now'}, ${iso(end)}.`,
    );
  }

  const { onlyMissing } = input;
  await planJobs(
    work,
    batchSets.map(({ name }) => ({ action: 'backfill', set: name, from, to, now, onlyMissing })),
  );

  const planned: Plan['sources'][number][] = [];
  const loads: (HistoryLoad & { source: string })[][] = [];
  for (const source of sources) {
    const pieces = await historyToLoad(context, source, input.onlyMissing ?? false);
    if (pieces === 'skip') continue;
    const prefix = historyPrefix(source, `${startedAt}-${work.run}`);
    planned.push({ name: source.name, prefix: pieces.length > 0 ? prefix : null });
    loads.push(
      pieces.map((piece, index) => ({
        source: source.name,
        piece,
        index,
        prefix,
        from: from ?? Number.MIN_SAFE_INTEGER,
        to: end,
        startedAt,
      })),
    );
  }
  await work.write('plan', { sources: planned, from, to, now, startedAt } satisfies Plan);
  return work.fanOut('history', 'Loading history', workFor(tasks, 'history', loads.flat()));
};

/** With `onlyMissing`, history is loaded once in its life, and a source that lacks nothing is left alone. */
async function historyToLoad(
  { project, ports }: StepContext,
  source: StreamSource,
  onlyMissing: boolean,
): Promise<FilePiece[] | 'skip'> {
  const state = await readSourceState(ports.items, source);
  if (source.history && !(onlyMissing && state?.historyLoaded)) {
    return piecesOf(ports.files, await ports.files.find(source.history.location));
  }
  return onlyMissing && isWhole(state, signaturesOn(project, source)) ? 'skip' : [];
}

/** What was loaded for each planned source. */
async function loadsOf(
  context: StepContext,
): Promise<{ source: StreamSource; pieces: LoadedHistory[]; segment: Segment | undefined }[]> {
  const planned = await context.work.read<Plan>('plan');
  const loaded = await context.work.results<LoadedHistory & { source: string }>('history', 'history');
  return planned.sources.map(({ name, prefix }) => {
    const pieces = loaded.filter((piece) => piece.source === name);
    return {
      source: sourceNamed(context, name),
      pieces,
      segment: prefix === null ? undefined : segmentOf(planned, prefix, pieces),
    };
  });
}

const commit: Step = async (context) => {
  const loads = new Map((await loadsOf(context)).map((load) => [load.source, load]));
  const passes = await openRebuilds(context, familyOf(context.project, [...loads.keys()]), (source) => ({
    segment: loads.get(source)?.segment,
    loaded: loads.has(source) && source.history !== undefined,
    repairing: !ancestryOf(source).some((ancestor) => loads.get(ancestor)?.segment),
  }));
  return planPasses(context.work, passes);
};

/** By default the range runs from the history's first event through its last. It never passes now. */
function segmentOf(
  { from, to, now, startedAt }: Plan,
  prefix: string,
  pieces: readonly LoadedHistory[],
): Segment | undefined {
  const spans = pieces.flatMap(({ span }) => span ?? []);
  const first = spans.reduce((least, span) => Math.min(least, span.first), Infinity);
  const last = spans.reduce((greatest, span) => Math.max(greatest, span.last), -Infinity);
  const segment = { prefix, from: from ?? first, to: Math.min(to ?? last + 1, now), startedAt };
  return segment.from < segment.to ? segment : undefined;
}

/** Stream sets are whole from here on, whatever becomes of the batch sets that follow. */
const finishStreams: Step = async (context) => {
  const { work } = context;
  const loads = await loadsOf(context);
  const { derived, sets, problems } = await reportOfPasses(work);
  const sources = familyOf(
    context.project,
    loads.map(({ source }) => source),
  ).map((source) => {
    const { pieces = [], segment } = loads.find((load) => load.source === source) ?? {};
    return {
      source: source.name,
      events:
        derived.find((made) => made.source === source.name)?.events ??
        total(pieces.map(({ events }) => events)),
      rejected: mergeProblems(pieces).count,
      from: segment ? iso(segment.from) : null,
      to: segment ? iso(segment.to) : null,
    };
  });
  await work.write('streams', {
    sources,
    sets,
    problems: mergeProblems([...loads.flatMap(({ pieces }) => pieces), { problems }]),
  } satisfies Omit<BackfillOutput, 'batches'>);
  return { turn: FIRST_TURN };
};

const finish: Step = async ({ work }): Promise<BackfillOutput> => {
  const streams = await work.read<Omit<BackfillOutput, 'batches'>>('streams');
  const batches = await outputOfJobs(work);
  return { ...streams, batches: batches.sets, problems: mergeProblems([streams, batches]) };
};

export const backfillSteps: WorkflowSteps = {
  steps: { ...turnSteps.steps, ...passSteps.steps, plan, commit, finishStreams, finish },
  tasks: { ...turnSteps.tasks, ...passSteps.tasks, ...tasks },
  inTurn: (context, step, run) =>
    (context.turn?.loop ? passSteps : turnSteps).inTurn?.(context, step, run) ?? run(),
};
