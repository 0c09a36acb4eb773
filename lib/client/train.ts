import { findDefinition } from '../definitions/registry.js';
import type { TrainingOutput } from '../handlers/steps/training.js';
import type { Skipped } from '../handlers/steps/training-start.js';
import type { TrainingReport } from '../training/report.js';
import type { Backend } from './backend.js';
import { readReport } from './model-versions.js';
import { type ProgressListener, runWorkflow } from './run-workflow.js';

export interface TrainingResult
  extends Omit<TrainingReport, 'format'>, Pick<TrainingOutput, 'problems' | 'warnings'> {
  /** The AUCs of `pooled`. */
  readonly pooledAuc: { readonly own: number | null; readonly global: number | null };
}

export async function train(
  backend: Backend,
  name: string,
  onProgress?: ProgressListener,
): Promise<TrainingResult> {
  return resultOf(backend, await runTraining<TrainingOutput>(backend, { model: name }, onProgress));
}

/** Makes the check that a schedule makes, and trains only if `retrainOn` says so. */
export async function trainIfNeeded(
  backend: Backend,
  name: string,
  onProgress?: ProgressListener,
): Promise<TrainingResult | Skipped> {
  const output = await runTraining<TrainingOutput | Skipped>(
    backend,
    { model: name, action: 'check' },
    onProgress,
  );
  return 'train' in output ? output : resultOf(backend, output);
}

async function runTraining<Output>(
  backend: Backend,
  input: { model: string; action?: 'check' },
  onProgress?: ProgressListener,
): Promise<Output> {
  findDefinition(backend.project, input.model, 'model');
  const { output, work } = await runWorkflow<Output>(backend, 'training', input, onProgress);
  await backend.discard(work.prefix);
  return output;
}

async function resultOf(backend: Backend, output: TrainingOutput): Promise<TrainingResult> {
  const { model, version, classes, pooled, entities } = await readReport(backend, output.report.key);
  const pooledAuc = { own: pooled.own?.auc ?? null, global: pooled.global?.auc ?? null };
  return {
    model,
    version,
    classes,
    pooled,
    pooledAuc,
    entities,
    problems: output.problems,
    warnings: output.warnings,
  };
}
