import pMap from 'p-map';
import { declaredTask, type Model } from '../../../definitions/models.js';
import { shapeOf } from '../../../definitions/views.js';
import type { Problems } from '../../../features/problems.js';
import { MillraceError } from '../../../support/errors.js';
import type { GroupedExamples } from '../../../training/group-examples.js';
import { learnableClasses, tallyEntities } from '../../../training/index-examples.js';
import {
  allocateVersion,
  readManifest,
  servingVersion,
  type Terms,
  versionPrefix,
} from '../../../training/model-registry.js';
import { referenceOf } from '../../../training/monitoring/reference.js';
import { type FitTask, maxTrainingRows, planFits, unpacked } from '../../../training/plan-fits.js';
import {
  labelTerms,
  type Publication,
  publish,
  reportKey,
  termsOf,
  whyIncomparable,
} from '../../../training/publish.js';
import {
  countStatuses,
  type EntityStatus,
  type RunResults,
  type TrainingReport,
} from '../../../training/report.js';
import { type FitOutcome, type FitRun, runFits } from '../../../training/run-fits.js';
import { readScores, type Scores } from '../../../training/test-scores.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from '../step.js';
import { exampleSteps, type ExampleSummary, modelOf, summariseExamples } from './examples.js';
import { jobSteps, planJobs } from './jobs.js';
import { withStart } from './start.js';
import type { FanOut, Workspace } from '../workspace.js';

export type TrainingOutput = {
  readonly model: string;
  readonly version: number;
  /** The key of the full report, and where a person finds it. */
  readonly report: { readonly key: string; readonly location: string };
  readonly entities: Record<EntityStatus, number>;
  /** Examples that could not be used. */
  readonly problems: Problems;
  readonly warnings: string[];
};

interface FitPlan extends Publication, ExampleSummary, Pick<RunResults, 'version' | 'entities'> {
  readonly classes: readonly string[];
  readonly tasks: readonly FitTask[];
}

interface FitResult {
  readonly outcomes: readonly FitOutcome[];
  readonly scoresKey: string;
}

const tasks = {
  fit: async (context: StepContext, { task, run }: { task: FitTask; run: FitRun }): Promise<FitResult> => ({
    outcomes: await runFits(context.ports.objects, await modelOf(context), task, run),
    scoresKey: run.scoresKey,
  }),
};

const planVersion: Step = async (context) => {
  const { ports, work } = context;
  const model = await modelOf(context);
  const groups = await work.results<GroupedExamples>('group', 'group');
  const summary = await summariseExamples(context, groups);
  const [firstProblem] = summary.data.train.rows === 0 ? summary.problems.examples : [];
  if (firstProblem)
    throw new MillraceError(
      `Model "${model.name}" has no usable training example. The first problem: ${firstProblem}`,
    );

  const pointer = await servingVersion(ports.items, model.name);
  const serving = pointer ? await readManifest(ports.objects, pointer.key) : undefined;
  const isSameLabel = JSON.stringify(serving?.terms.label) === JSON.stringify(labelTerms(model));
  const classes = learnableClasses(model, groups, isSameLabel ? serving?.terms.classes.length : undefined);
  const terms = termsOf(model, classes);
  const obstacle = serving && whyIncomparable(model, terms, serving);
  const rival = obstacle ? undefined : serving;
  const planned = planFits(model, { classes, entities: tallyEntities(groups) }, rival);
  const warnings = [
    ...summary.warnings,
    ...(obstacle
      ? [`Version ${serving.version} was replaced without a comparison, because ${obstacle}.`]
      : []),
    ...planWarnings(model, terms, summary.data.train.rows),
  ];
  const version = await allocateVersion(ports.items, model.name);
  await work.write('fit-plan', {
    ...summary,
    ...planned,
    version,
    prefix: versionPrefix(model.name, version, work.run),
    previous: serving?.version ?? null,
    classes,
    terms,
    reference: referenceOf(
      shapeOf(model).inputs,
      groups.map(({ sketches }) => sketches),
    ),
    rival,
    warnings,
    now: ports.clock.now(),
  } satisfies FitPlan);
  return planJobs(context, model, planned.tasks, classes);
};

function planWarnings(model: Model, { label, classes }: Terms, trainRows: number): string[] {
  const maxRows = maxTrainingRows(model, classes.length);
  const reading = classes.length === 0 ? 'a quantity' : `${classes.length} classes`;
  const other = classes.length === 0 ? 'classification' : 'regression';
  const isGuess = declaredTask(model, label.type) === undefined && classes.length !== 2;
  return [
    ...(isGuess
      ? [`The ${label.type} label was read as ${reading}. If that is wrong, set task: '${other}'.`]
      : []),
    ...(trainRows > maxRows
      ? [`Models with more than ${maxRows} training rows were fitted to a sample of that size.`]
      : []),
  ];
}

function listFits(
  work: Workspace,
  stage: string,
  label: string,
  plan: FitPlan,
  fits: readonly FitTask[],
): Promise<FanOut> {
  const { version, prefix, classes } = plan;
  const described = fits.map((task, place) => ({
    task,
    run: {
      version,
      prefix,
      classes,
      scratch: work.prefix,
      scoresKey: `${work.prefix}scores/${stage}-${place}.bin`,
    },
  }));
  return work.fanOut(stage, label, workFor(tasks, 'fit', described));
}

const planFit: Step = async ({ work }) => {
  const plan = await work.read<FitPlan>('fit-plan');
  return listFits(work, 'fit', 'Training', plan, plan.tasks);
};

/** An entity that exhausts its task takes its whole pack with it, so each of them is tried again alone. */
const planRefit: Step = async ({ work }) => {
  const plan = await work.read<FitPlan>('fit-plan');
  const results = await work.results<FitResult>('fit', 'fit');
  const answered = new Set(results.flatMap(({ outcomes }) => outcomes.map(({ entity }) => entity)));
  const lost = plan.tasks
    .flatMap(({ fits }) => (fits.length > 1 ? fits : []))
    .filter(({ entity }) => !answered.has(entity));
  const groups = lost.length > 0 ? await work.results<GroupedExamples>('group', 'group') : [];
  return listFits(work, 'refit', 'Training entities alone', plan, unpacked(lost, tallyEntities(groups)));
};

const finish: Step = async (context): Promise<TrainingOutput> => {
  const { ports, work } = context;
  const model = await modelOf(context);
  const plan = await work.read<FitPlan>('fit-plan');
  const results = [
    ...(await work.results<FitResult>('fit', 'fit')),
    ...(await work.results<FitResult>('refit', 'fit')),
  ];
  const scoresOf = async (global: boolean): Promise<Scores[]> => {
    const wanted = results.filter(({ outcomes }) => (outcomes[0]?.entity === null) === global);
    return (
      await pMap(wanted, ({ scoresKey }) => readScores(ports.objects, scoresKey), { concurrency: 16 })
    ).flat();
  };
  const report: TrainingReport = await publish(ports, model, plan, {
    ...plan,
    model: model.name,
    totals: { trainRows: plan.data.train.rows, testRows: plan.data.test.rows },
    outcomes: new Map(
      results.flatMap(({ outcomes }) => outcomes.map((outcome) => [outcome.entity, outcome])),
    ),
    globalScores: await scoresOf(true),
    ownScores: await scoresOf(false),
  });

  const entities = countStatuses(report);
  ports.telemetry.count('EntitiesTrained', entities.promoted + entities.kept);
  ports.telemetry.count('EntitiesFailed', entities.failed);
  const key = reportKey(plan.prefix);
  return {
    model: model.name,
    version: plan.version,
    report: { key, location: ports.objects.locate(key) },
    entities,
    problems: plan.problems,
    warnings: [...plan.warnings],
  };
};

export const trainingSteps: WorkflowSteps = withStart({
  steps: { ...exampleSteps.steps, ...jobSteps.steps, planVersion, planFit, planRefit, finish },
  tasks: { ...exampleSteps.tasks, ...jobSteps.tasks, ...tasks },
});
