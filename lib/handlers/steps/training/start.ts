// Whether a run of the training workflow trains, and the record that keeps `retrainOn` from starting a second.
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import { exampleSources, type Model } from '../../../definitions/models.js';
import { monitoringOf, sharesCheck } from '../../../definitions/monitoring.js';
import { definitionsOf, findDefinition } from '../../../definitions/registry.js';
import type { WorkflowPorts } from '../../../ports/index.js';
import { MillraceError } from '../../../support/errors.js';
import { examplesMark } from '../../../training/example-source.js';
import { type DriftReport, measureDrift } from '../../../training/monitoring/drift.js';
import {
  beginRun,
  endRun,
  obstacleTo,
  readRetraining,
  renewRun,
} from '../../../training/monitoring/retraining.js';
import { runRecorder, taskLog } from '../../run-records.js';
import { parseInput } from '../inputs.js';
import type { Step, StepContext, WorkflowSteps } from '../step.js';
import { planListings } from './examples.js';

/** The workflow's output when a check found no need to train. */
export type Skipped = { readonly train: false; readonly reason: string };

type Verdict = { readonly train: boolean; readonly reason: string };

async function markOf(ports: WorkflowPorts, model: Model): Promise<string | undefined> {
  if (!model.retrainOn?.includes('data')) return undefined;
  const marks = await Promise.all(exampleSources(model).map((source) => examplesMark(ports, source)));
  return marks[0] === undefined ? undefined : marks.join();
}

function publishDrift(
  { telemetry }: WorkflowPorts,
  { model, version, rows, score, inputs }: DriftReport,
): void {
  if (score === null || !telemetry.gauge) return;
  telemetry.gauge('InputDrift', model, score);
  const scores = Object.fromEntries(inputs.map((input) => [input.name, input.score]));
  telemetry.log('info', 'drift', { model, version, rows, scores });
}

async function check({ ports, work }: StepContext, model: Model): Promise<Verdict> {
  const drift = await measureDrift(ports, model);
  if (drift) publishDrift(ports, drift);
  const { retrainOn } = monitoringOf(model);
  if (retrainOn.length === 0) return { train: false, reason: 'it has no `retrainOn`' };
  const state = await readRetraining(ports.items, model.name);
  // This step is being retried, and must not be stopped by its own first attempt.
  if (state.last?.run === work.run) return { train: true, reason: state.last.reason };
  const obstacle = obstacleTo(ports, model, state);
  if (obstacle) return { train: false, reason: obstacle };

  if (retrainOn.includes('drift') && drift?.status === 'drifted') {
    const names = drift.inputs.filter(({ drifted }) => drifted).map(({ name }) => name);
    return { train: true, reason: `drift of ${drift.score?.toFixed(2)} in ${names.join(', ')}` };
  }
  const mark = await markOf(ports, model);
  if (mark !== undefined && mark !== state.examples) return { train: true, reason: 'new examples' };
  const lacking = retrainOn.map((trigger) => (trigger === 'drift' ? 'no drift' : 'no new examples'));
  return { train: false, reason: `the check found ${lacking.join(' and ')}` };
}

/** One model's failure does not keep the others from being measured. */
async function checkShared(context: StepContext): Promise<Skipped> {
  const models = definitionsOf(context.project, 'model').filter(sharesCheck);
  await pMap(models, (model) => check(context, model), { concurrency: 4, stopOnError: false }).catch(
    ({ errors }: AggregateError) => Promise.reject(errors[0] as Error),
  );
  return { train: false, reason: 'drift was only measured' };
}

const plan: Step = async (context, raw) => {
  const { project, ports, work } = context;
  if (isDeepStrictEqual(raw, { action: 'check' })) return checkShared(context);
  const input = parseInput('training', raw);
  const model = findDefinition(project, input.model, 'model');
  const skip = (reason: string): Skipped => ({ train: false, reason });
  const verdict = input.action === 'check' ? await check(context, model) : undefined;
  if (verdict?.train === false) return skip(verdict.reason);
  await work.write('model', model.name);
  const obstacle = await beginRun(ports, model, work.run, verdict?.reason);
  if (obstacle) return skip(obstacle);
  if (verdict) {
    // Checks that start nothing would crowd the runs out of `millrace runs`, so the record begins only now.
    const { execution } = work;
    await runRecorder(ports, work).open({
      workflow: 'training',
      execution,
      action: 'retrain',
      names: [model.name],
    });
    const log = taskLog(work, 0);
    log.write(`Started by ${verdict.reason}.`);
    await log.save();
  }
  // Taken before the examples are read, so that any which come meanwhile count as new.
  await work.write('examples-mark', { mark: await markOf(ports, model) });
  await planListings(context, model);
  return { train: true };
};

/** Adds the first step, and has every step and task keep the run's entry true. */
export function withStart({ steps, tasks }: WorkflowSteps): WorkflowSteps {
  const keepingEntry = <Input, Output>(
    table: Readonly<Record<string, (context: StepContext, input: Input) => Promise<Output>>>,
  ): typeof table =>
    Object.fromEntries(
      Object.entries(table).map(([name, run]) => [
        name,
        (context: StepContext, input: Input) => whileEntered(context, name, () => run(context, input)),
      ]),
    );
  return { steps: keepingEntry({ ...steps, plan }), tasks: keepingEntry(tasks) };
}

async function whileEntered<Output>(
  { ports, work }: StepContext,
  name: string,
  run: () => Promise<Output>,
): Promise<Output> {
  // There is no model until the first step has chosen to train.
  const withModel = async (change: (model: string) => Promise<void>): Promise<void> => {
    const model = await work.readIfPresent<string>('model');
    if (model !== undefined) await change(model);
  };
  try {
    await withModel((model) => renewRun(ports, model, work.run));
    const output = await run();
    if (name === 'finish') {
      const { mark } = await work.read<{ mark?: string }>('examples-mark');
      await withModel((model) => endRun(ports.items, model, work.run, mark));
    }
    return output;
  } catch (error) {
    // Any other error is retried, and the run outlives a failed fit.
    if (error instanceof MillraceError && name !== 'fit')
      await withModel((model) => endRun(ports.items, model, work.run));
    throw error;
  }
}
