import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { HOUR } from '../../support/time.js';
import type { Schema } from '../../values/types.js';
import { LONGEST_DRIFT_WINDOW, type MonitoringOptions, RETRAINING_TRIGGERS } from '../monitoring.js';
import { durationMs } from '../windows.js';
import { type Checker, isTextList } from './checker.js';
import { between, checkRules, whole } from './option-rules.js';

export const MONITORING_OPTIONS = ['drift', 'retrainOn', 'cooldown', 'checkSchedule'];

export function checkMonitoring(options: MonitoringOptions, check: Checker): void {
  const { retrainOn = [], cooldown, checkSchedule, drift = {} } = options;
  const known: readonly string[] = RETRAINING_TRIGGERS;
  check.that(
    isTextList(retrainOn) && retrainOn.every((trigger) => known.includes(trigger)),
    `retrainOn is ${show(retrainOn)}; give a list of 'drift', 'data' or both.`,
  );
  check.duration('cooldown', cooldown);
  check.schedule('checkSchedule', checkSchedule);
  if (!check.that(isRecord(drift), `drift is ${show(drift)}; give options, as in { threshold: 0.25 }.`))
    return;

  const within = check.within('drift');
  const { window = '1h', ignore = [] } = drift;
  within.options(drift, ['threshold', 'minRows', 'window', 'ignore'], []);
  checkRules(drift, { threshold: between(0.01, 100), minRows: whole(100, 1e9) }, within);
  within.that(
    durationMs(window) % HOUR === 0 && durationMs(window) <= durationMs(LONGEST_DRIFT_WINDOW),
    `window is ${show(window)}; give whole hours from '1h' to '${LONGEST_DRIFT_WINDOW}'.`,
  );
  within.that(isTextList(ignore), `ignore is ${show(ignore)}; give a list of inputs.`);
}

export function checkIgnoredInputs({ drift }: MonitoringOptions, inputs: Schema, check: Checker): void {
  for (const name of drift?.ignore ?? []) {
    check.that(
      Object.hasOwn(inputs, name),
      `drift ignores ${show(name)}, which is not an input. The inputs are ${Object.keys(inputs).join(', ')}.`,
    );
  }
}
