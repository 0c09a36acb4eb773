import { listingJob } from '../../../batch/list-source.js';
import { exampleSources, type Model } from '../../../definitions/models.js';
import { findDefinition } from '../../../definitions/registry.js';
import { shapeOf } from '../../../definitions/views.js';
import { type Assembly, planAssemblies } from '../../../features/datasets/assemble.js';
import { planJoin } from '../../../features/datasets/plan-join.js';
import { mergeProblems, type Problems } from '../../../features/problems.js';
import { groupBy, total } from '../../../support/collections.js';
import { MillraceError } from '../../../support/errors.js';
import { iso } from '../../../support/time.js';
import { counted } from '../../../support/wording.js';
import type { Side } from '../../../training/example-blocks.js';
import { exampleFiles, type ExamplePiece } from '../../../training/example-source.js';
import { type GroupedExamples, groupExamples } from '../../../training/group-examples.js';
import { type StagedExamples, stageExamples, type StageTask } from '../../../training/stage-examples.js';
import type { SideRecord } from '../../../training/versions.js';
import { joinSteps, planJoinStages } from '../join-steps.js';
import { planQueries, queryResults } from '../queries.js';
import { piecesOf, prepareTask, skippedEventWarnings, unloadedWarnings } from '../shared-tasks.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from '../step.js';

export async function modelOf({ project, work }: StepContext): Promise<Model> {
  return findDefinition(project, await work.read<string>('model'), 'model');
}

const tasks = {
  prepare: prepareTask,
  stage: async (context: StepContext, task: StageTask) =>
    stageExamples(context.ports, await modelOf(context), task),
  group: async (context: StepContext, assembly: Assembly) =>
    groupExamples(context.ports.objects, await modelOf(context), assembly, `${context.work.prefix}examples/`),
};

export async function planListings({ ports, work }: StepContext, model: Model): Promise<void> {
  const listed = exampleSources(model).filter((source) => !exampleFiles(ports, source));
  const jobs = await Promise.all(listed.map((source) => listingJob(ports, source)));
  await planQueries(work, 'events', { label: 'Listing examples', jobs });
}

const planStage: Step = async (context) => {
  const { ports, work } = context;
  const model = await modelOf(context);
  const prefix = `${work.prefix}rows/`;
  const { view } = shapeOf(model);
  const join = await planJoin(ports, view, prefix, work.prefix);
  const empty = join.unloaded.find(({ rows }) => rows === 0);
  if (empty) {
    throw new MillraceError(
      `Model "${model.name}" needs features of "${empty.source}", which has no events yet. Run \`millrace backfill\` first.`,
    );
  }

  const listings = [...(await queryResults(work, 'events'))];
  const now = ports.clock.now();
  const warnings = unloadedWarnings(join);
  const staging: StageTask[] = [];
  for (const [source, definition] of exampleSources(model).entries()) {
    const location = exampleFiles(ports, definition)?.location;
    const pieces: ExamplePiece[] =
      location !== undefined
        ? await piecesOf(ports.files, await ports.files.find(location))
        : [...groupBy(listings.shift() ?? [], ({ part }) => part)]
            .sort(([a], [b]) => a - b)
            .map(([, files]) => ({ events: files.map(({ key }) => key) }));
    for (const piece of pieces) staging.push({ piece, source, index: staging.length, prefix, now });
    if (definition.timestamp === undefined && view.lookups.length > 0)
      warnings.push(`"${definition.name}" has no timestamp, so its examples get their features as of now.`);
  }
  await work.write('warnings', warnings);
  await planJoinStages(work, join);
  return work.fanOut('stage', 'Reading examples', [
    ...workFor(tasks, 'stage', staging),
    ...workFor(tasks, 'prepare', join.preparations),
  ]);
};

const planGroups: Step = async ({ work }) => {
  const chunks = (await work.results<StagedExamples>('stage', 'stage')).flatMap((staged) => staged.chunks);
  const assemblies = planAssemblies(chunks, await queryResults(work, 'join'));
  return work.fanOut('group', 'Grouping by entity', workFor(tasks, 'group', assemblies));
};

export interface ExampleSummary {
  readonly data: Readonly<Record<Side, SideRecord>>;
  readonly problems: Problems;
  readonly warnings: readonly string[];
}

export async function summariseExamples(
  { work }: StepContext,
  groups: readonly GroupedExamples[],
): Promise<ExampleSummary> {
  const staged = await work.results<StagedExamples>('stage', 'stage');
  const sideRecord = (side: Side): SideRecord => {
    const times = staged.flatMap((piece) => piece.times[side] ?? []).sort((a, b) => a - b);
    const text = (time: number | undefined): string | null => (time === undefined ? null : iso(time));
    const rows = total(groups.flatMap(({ files }) => files[side].entries.map(([, count]) => count)));
    return { rows, first: text(times[0]), last: text(times.at(-1)) };
  };
  const data = { train: sideRecord('train'), test: sideRecord('test') };
  const unlabelled = total(staged.map((piece) => piece.unlabelled));
  return {
    data,
    problems: mergeProblems([...staged, ...groups]),
    warnings: [
      ...(await work.read<string[]>('warnings')),
      ...(await skippedEventWarnings(work)),
      ...(unlabelled > 0 ? [`Left out ${counted(unlabelled, 'example')} with a null label.`] : []),
      ...(data.test.rows === 0 ? ['The split left no test rows, so nothing was tested or compared.'] : []),
    ],
  };
}

/** The first half of training: from sources to examples grouped by entity. */
export const exampleSteps: WorkflowSteps = {
  steps: { ...joinSteps.steps, planStage, planGroups },
  tasks: { ...joinSteps.tasks, ...tasks },
};
