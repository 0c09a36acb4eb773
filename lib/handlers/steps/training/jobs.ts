import type { Model } from '../../../definitions/models.js';
import { jobNamePrefix, type TrainingJob } from '../../../ports/training-jobs.js';
import { MillraceError } from '../../../support/errors.js';
import { shortHash } from '../../../support/hash.js';
import { trainingSet } from '../../../training/fit-artifact.js';
import type { FitTask } from '../../../training/plan-fits.js';
import { blocksByFit } from '../../../training/run-fits.js';
import { jobPrefix, writeJobInputs } from '../../../training/script-data.js';
import { advanceJobs, type JobsState, NO_JOBS_STARTED } from '../../../training/script-jobs.js';
import { trainerOf } from '../../../training/trainer-settings.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from '../step.js';
import { modelOf } from './examples.js';
import type { FanOut } from '../workspace.js';

/** A job takes about three minutes at the least, and an execution lasts twelve hours at the most. */
const MAX_JOBS_PER_SLOT = 200;

const tasks = {
  async jobInputs(context: StepContext, { task, classes }: { task: FitTask; classes: readonly string[] }) {
    const { ports, work } = context;
    const model = await modelOf(context);
    const blocks = await blocksByFit(ports.objects, task, 'train');
    for (const [index, { entity }] of task.fits.entries()) {
      const set = trainingSet(model, blocks[index]?.splice(0) ?? [], classes);
      await writeJobInputs(ports.objects, jobPrefix(work.prefix, entity), set, { entity, classes });
    }
    return null;
  },
};

/** Lists a job for each fit, and the work of writing their inputs. Only a script has any. */
export async function planJobs(
  { work }: StepContext,
  model: Model,
  fits: readonly FitTask[],
  classes: readonly string[],
): Promise<FanOut> {
  const trainer = trainerOf(model);
  const scripted = trainer.kind === 'script' ? fits : [];
  const entities = scripted.flatMap((task) => task.fits.map(({ entity }) => entity));
  if (trainer.kind === 'script' && entities.length > trainer.concurrency * MAX_JOBS_PER_SLOT) {
    throw new MillraceError(
      `Model "${model.name}" needs ${entities.length} training jobs, and ${trainer.concurrency} at a time cannot ` +
        "end in twelve hours. Raise the script's concurrency or the model's minRows, or use a built-in trainer.",
    );
  }
  await work.write('job-entities', entities);
  const inputs = scripted.map((task) => ({ task, classes }));
  return work.fanOut('job-inputs', "Writing the script's inputs", workFor(tasks, 'jobInputs', inputs));
}

const runJobs: Step = async (context) => {
  const { ports, work } = context;
  const model = await modelOf(context);
  const trainer = trainerOf(model);
  if (trainer.kind !== 'script') return { done: true };
  const { jobs } = ports;
  if (!jobs) throw new MillraceError(`Model "${model.name}" has a script, and nothing here can run one.`);

  const all = (await work.read<(string | null)[]>('job-entities')).map((entity): TrainingJob => {
    const prefix = jobPrefix(work.prefix, entity);
    // The store's own address tells apart the deployments of one account.
    const name = jobNamePrefix(model.name) + shortHash(ports.objects.locate(prefix), 24);
    return { ...trainer, name, model: model.name, prefix };
  });
  const before = (await work.readIfPresent<JobsState>('jobs')) ?? NO_JOBS_STARTED;
  const state = await advanceJobs({ jobs, objects: ports.objects }, all, trainer.concurrency, before);
  await work.write('jobs', state);
  const done = state.started - state.running.length;
  const label = state.idleRefusals > 0 ? 'Waiting for SageMaker quota' : 'Running the script';
  await work.showProgress({ label, done, total: all.length });
  return { done: done === all.length };
};

export const jobSteps: WorkflowSteps = { steps: { runJobs }, tasks };
