import type { TrainingJob } from '../ports/training-jobs.js';

/** Holds ScriptSettings as JSON, in the training function of a project that has a script. */
export const SCRIPT_VARIABLE = 'MILLRACE_SCRIPTS';

/** Nothing here grows with the project, because Lambda allows 4 KB of environment. */
export interface ScriptSettings {
  /** The ARN of the role that jobs run as. */
  readonly role: string;
  /** The S3 address of one .tar.gz with the launcher and every script. */
  readonly code: string;
  /** The hosts of AWS's two image registries in this region. */
  readonly registries: Readonly<Record<Registry, string>>;
  /** The KMS key of the bucket, if it has one. */
  readonly key?: string;
}

export type Registry = 'deepLearning' | 'algorithms';

export function hasGpu(instance: string): boolean {
  return /^ml\.[gp]r?\d/.test(instance);
}

/** AWS's own training image for a job: its registry, repository and tag. */
export function trainingImage({
  framework,
  instance,
}: Pick<TrainingJob, 'framework' | 'instance'>): readonly [Registry, string, string] {
  if (framework === 'xgboost') return ['algorithms', 'sagemaker-xgboost', '3.2-0'];
  if (framework === 'scikit-learn') return ['algorithms', 'sagemaker-scikit-learn', '1.9-0-cpu-py3'];
  const device = hasGpu(instance) ? 'gpu-py312-cu126' : 'cpu-py312';
  return ['deepLearning', 'pytorch-training', `2.6.0-${device}-ubuntu22.04-sagemaker`];
}
