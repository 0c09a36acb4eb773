import { findView } from '../../definitions/registry.js';
import { type Assembly, planAssemblies } from '../../features/datasets/assemble.js';
import {
  type DatasetShape,
  datasetShape,
  resultPrefix,
  rowsPrefix,
  stageDatasetRows,
  writeDatasetRows,
} from '../../features/datasets/dataset-rows.js';
import { planJoin } from '../../features/datasets/plan-join.js';
import type { StagedChunk } from '../../features/datasets/staged-rows.js';
import { mergeProblems, type Problems } from '../../features/problems.js';
import type { FilePiece } from '../../formats/read-rows.js';
import { findOneFile } from '../../ports/file-matching.js';
import { total } from '../../support/collections.js';
import { parseInput, type WorkflowInput } from './inputs.js';
import { joinSteps, planJoinStages } from './join-steps.js';
import { queryResults } from './queries.js';
import { piecesOf, prepareTask, skippedEventWarnings, unloadedWarnings } from './shared-tasks.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from './step.js';
import type { Workspace } from './workspace.js';

export type DatasetOutput = {
  /** A folder of Parquet files whose names sort in input order. */
  readonly location: string;
  readonly rows: number;
  /** Rows of the input that got an error in place of features. */
  readonly problems: Problems;
  readonly warnings: string[];
};

interface Plan {
  readonly input: WorkflowInput<'dataset'>;
  readonly fileName: string;
  readonly warnings: string[];
}

function shapeFor(
  { project }: StepContext,
  { features, timestamp, keep, carry }: Plan['input'],
): DatasetShape {
  return datasetShape(findView(project, features), timestamp, keep, carry);
}

const tasks = {
  prepare: prepareTask,
  stage: async (context: StepContext, task: { piece: FilePiece; index: number }) => {
    const { input } = await context.work.read<Plan>('plan');
    return stageDatasetRows(context.ports, shapeFor(context, input), input.file ?? {}, {
      ...task,
      workPrefix: context.work.prefix,
    });
  },
  assemble: async (context: StepContext, assembly: Assembly) => {
    const { input, fileName } = await context.work.read<Plan>('plan');
    return writeDatasetRows(context.ports, shapeFor(context, input), {
      assembly,
      fileName,
      workPrefix: context.work.prefix,
    });
  },
};

const plan: Step = async (context, raw) => {
  const { ports, work } = context;
  const input = parseInput('dataset', raw);
  const { view } = shapeFor(context, input);
  const file = await findOneFile(ports.files, input.rows);

  const join = await planJoin(ports, view, rowsPrefix(work.prefix), work.prefix);
  const pieces = await piecesOf(ports.files, [file]);
  await work.write('plan', { input, fileName: file.name, warnings: unloadedWarnings(join) } satisfies Plan);
  await planJoinStages(work, join);
  return work.fanOut('stage', 'Reading rows', [
    ...workFor(
      tasks,
      'stage',
      pieces.map((piece, index) => ({ piece, index })),
    ),
    ...workFor(tasks, 'prepare', join.preparations),
  ]);
};

async function stagedChunks(work: Workspace): Promise<StagedChunk[]> {
  return (await work.results<{ chunks: StagedChunk[] }>('stage', 'stage')).flatMap(({ chunks }) => chunks);
}

const planAssembly: Step = async ({ work }) => {
  const assemblies = planAssemblies(await stagedChunks(work), await queryResults(work, 'join'));
  return work.fanOut('assemble', 'Writing the dataset', workFor(tasks, 'assemble', assemblies));
};

const finish: Step = async ({ ports, work }): Promise<DatasetOutput> => ({
  location: ports.objects.locate(resultPrefix(work.prefix)),
  rows: total((await stagedChunks(work)).map(({ rows }) => rows)),
  problems: mergeProblems(await work.results<{ problems: Problems }>('assemble', 'assemble')),
  warnings: [...(await work.read<Plan>('plan')).warnings, ...(await skippedEventWarnings(work))],
});

export const datasetSteps: WorkflowSteps = {
  steps: { ...joinSteps.steps, plan, planAssembly, finish },
  tasks: { ...joinSteps.tasks, ...tasks },
};
