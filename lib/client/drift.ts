import { monitoringOf, type RetrainingTrigger } from '../definitions/monitoring.js';
import { findDefinition } from '../definitions/registry.js';
import { saveServedInputs } from '../inference/served-inputs.js';
import { iso } from '../support/time.js';
import { type DriftReport, measureDrift } from '../training/monitoring/drift.js';
import { cooldownEnd, readRetraining } from '../training/monitoring/retraining.js';
import type { Backend } from './backend.js';

type Stores = Pick<Backend, 'project' | 'items' | 'objects' | 'clock'>;

export interface Retraining {
  readonly retrainOn: readonly RetrainingTrigger[];
  readonly cooldownUntil: string | null;
  /** The last start by `retrainOn`. */
  readonly last: { readonly at: string; readonly reason: string } | null;
}

/** Null if the model has not been trained. */
export async function modelDrift(stores: Stores, name: string): Promise<DriftReport | null> {
  const model = findDefinition(stores.project, name, 'model');
  await saveServedInputs(stores.objects);
  return measureDrift(stores, model);
}

export async function retraining({ project, items, clock }: Stores, name: string): Promise<Retraining> {
  const model = findDefinition(project, name, 'model');
  const state = await readRetraining(items, name);
  const end = cooldownEnd(model, state, clock.now());
  return {
    retrainOn: monitoringOf(model).retrainOn,
    cooldownUntil: end === undefined ? null : iso(end),
    last: state.last && { at: iso(state.last.at), reason: state.last.reason },
  };
}
