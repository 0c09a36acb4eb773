import { findDefinition } from '../definitions/registry.js';
import type { TrainingOutput } from '../handlers/steps/training/index.js';
import type { Skipped } from '../handlers/steps/training/start.js';
import type { TrainingReport } from '../training/report.js';
import type { Backend } from './backend.js';
import { readReport } from './model-versions.js';
import { outputOf, type ProgressListener } from './run-workflow.js';

export type TrainingResult = Omit<TrainingReport, 'format'> & Pick<TrainingOutput, 'problems' | 'warnings'>;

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
  return outputOf<Output>(backend, 'training', input, onProgress);
}

async function resultOf(backend: Backend, output: TrainingOutput): Promise<TrainingResult> {
  const { model, version, classes, pooled, entities } = await readReport(backend, output.report.key);
  return {
    model,
    version,
    classes,
    pooled,
    entities,
    problems: output.problems,
    warnings: output.warnings,
  };
}
