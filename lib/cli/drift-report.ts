import type { Retraining } from '../client/drift.js';
import { counted } from '../support/wording.js';
import type { DriftReport, InputDrift } from '../training/monitoring/drift.js';
import { formatTable } from './table.js';

const SHOWN_INPUTS = 20;

function greatestChange({ bins }: InputDrift): string {
  const [bin] = bins.toSorted((a, b) => Math.abs(b.served - b.training) - Math.abs(a.served - a.training));
  const percent = (share: number): string => `${Math.round(100 * share)}%`;
  return bin ? `${bin.label}: ${percent(bin.training)} in training, ${percent(bin.served)} served` : '';
}

export function describeDrift(drift: DriftReport, { retrainOn, last, cooldownUntil }: Retraining): string {
  const { version, rows, from, minRows, threshold, status } = drift;
  const served = `Version ${version} has served ${counted(rows, 'row')} since ${from}.`;
  const table = drift.inputs
    .toSorted((a, b) => (b.score ?? 0) - (a.score ?? 0))
    .slice(0, SHOWN_INPUTS)
    .map((input) => ({
      input: input.name,
      drift: input.score,
      [`over ${threshold}`]: input.drifted ? 'yes' : '',
      'greatest change': greatestChange(input),
    }));
  const verdict =
    status === 'drifted' ? 'Its inputs have drifted.' : 'Its inputs are like those of training.';
  return [
    ...(status === 'too-few-rows'
      ? [`${served} Drift is measured from ${minRows}.`]
      : [`${served} ${verdict}`, formatTable(table)]),
    ...(retrainOn.length > 0 ? [`It retrains on ${retrainOn.join(' and ')}.`] : []),
    ...(last ? [`Training was last started at ${last.at}, by ${last.reason}.`] : []),
    ...(cooldownUntil ? [`Its cooldown lasts until ${cooldownUntil}.`] : []),
  ].join('\n');
}
