import type { BackfillOutput } from '../handlers/steps/backfill.js';
import type { Backend } from './backend.js';
import { outputOf, type ProgressListener } from './run-workflow.js';

export interface BackfillRequest {
  /** Every set if it is left out. */
  readonly set?: string;
  readonly from?: string;
  readonly to?: string;
}

export function backfill(
  backend: Backend,
  request: BackfillRequest,
  onProgress?: ProgressListener,
): Promise<BackfillOutput> {
  return outputOf<BackfillOutput>(backend, 'backfill', { ...request }, onProgress);
}
