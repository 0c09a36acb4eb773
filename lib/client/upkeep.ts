import type { WorkflowInput } from '../handlers/steps/inputs.js';
import type { PassReport } from '../handlers/steps/streams/pass.js';
import type { Backend } from './backend.js';
import { outputOf, type ProgressListener } from './run-workflow.js';

/** Verifies or repairs stream sets, compacts their logs, or replays quarantined events. */
export function upkeep(
  backend: Backend,
  request: WorkflowInput<'upkeep'>,
  onProgress?: ProgressListener,
): Promise<PassReport> {
  return outputOf<PassReport>(backend, 'upkeep', request, onProgress);
}
