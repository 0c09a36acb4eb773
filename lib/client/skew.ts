import { findDefinition } from '../definitions/registry.js';
import type { Verification } from '../features/verification/verification.js';
import type { Backend } from './backend.js';
import { operate, verify as verifyBatchSet } from './batch-sets.js';
import type { ProgressListener } from './run-workflow.js';
import { upkeep } from './upkeep.js';

function isBatchSet({ project }: Backend, name: string): boolean {
  return findDefinition(project, name, 'stream-set', 'batch-set').kind === 'batch-set';
}

/** Compares a set's online values with its offline ones. */
export async function verify(
  backend: Backend,
  name: string,
  full: boolean,
  onProgress?: ProgressListener,
): Promise<Verification> {
  if (isBatchSet(backend, name)) return verifyBatchSet(backend, name, full, onProgress);
  return (await upkeep(backend, { action: 'verify', name, full }, onProgress))
    .verifications[0] as Verification;
}

/** Rebuilds a set's online values from its offline ones, and says how many keys it has. */
export async function repair(backend: Backend, name: string, onProgress?: ProgressListener): Promise<number> {
  if (isBatchSet(backend, name))
    return (await operate(backend, { action: 'repair', set: name }, onProgress)).keys;
  return (
    (await upkeep(backend, { action: 'repair', name }, onProgress)).sets.find(({ set }) => set === name)
      ?.keys ?? 0
  );
}
