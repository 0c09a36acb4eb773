import type { ScoringOutput } from '../handlers/steps/scoring.js';
import type { Backend } from './backend.js';
import { outputOf, type ProgressListener } from './run-workflow.js';

export function score(
  backend: Backend,
  scoring: string,
  onProgress?: ProgressListener,
): Promise<ScoringOutput> {
  return outputOf<ScoringOutput>(backend, 'scoring', { scoring }, onProgress);
}
