import { type Duration, durationMs } from './windows.js';

export const RETRAINING_TRIGGERS = ['drift', 'data'] as const;

export type RetrainingTrigger = (typeof RETRAINING_TRIGGERS)[number];

/** Counts of served inputs are kept a little longer than this. */
export const LONGEST_DRIFT_WINDOW: Duration = '30d';

export const CHECK_SCHEDULE = '17 * * * *';

interface DriftOptions {
  /** An input has drifted once its population stability index passes this. @default 0.25 */
  readonly threshold?: number;
  /** With fewer served rows in the window there is no score. @default 500 */
  readonly minRows?: number;
  /** How far back served rows count, in whole hours. @default '1d' */
  readonly window?: Duration;
  /** Inputs that are expected to move, such as the day of the week. */
  readonly ignore?: readonly string[];
}

export interface MonitoringOptions {
  readonly drift?: DriftOptions;
  /** Starts training when served inputs have drifted, or when new examples have arrived. */
  readonly retrainOn?: readonly RetrainingTrigger[];
  /** The least time between two starts by `retrainOn`. @default '1d' */
  readonly cooldown?: Duration;
  /** When drift is published and `retrainOn` is looked at: a crontab line in UTC, or 'manual'. @default hourly */
  readonly checkSchedule?: string;
}

interface Monitoring extends Required<Omit<MonitoringOptions, 'drift'>> {
  readonly drift: Required<DriftOptions>;
}

/** With the defaults filled in. */
export function monitoringOf(options: MonitoringOptions): Monitoring {
  const { retrainOn = [], cooldown = '1d', checkSchedule = CHECK_SCHEDULE } = options;
  const { threshold = 0.25, minRows = 500, window = '1d', ignore = [] } = options.drift ?? {};
  return { retrainOn, cooldown, checkSchedule, drift: { threshold, minRows, window, ignore } };
}

/** Models that are only measured share one schedule, so that their number does not add to a stack's size. */
export function sharesCheck({ retrainOn = [], checkSchedule }: MonitoringOptions): boolean {
  return retrainOn.length === 0 && checkSchedule === undefined;
}

/** The crontab line of a model that has a check of its own. */
export function ownCheckOf(options: MonitoringOptions): string | undefined {
  const { checkSchedule } = monitoringOf(options);
  return sharesCheck(options) || checkSchedule === 'manual' ? undefined : checkSchedule;
}

export function cooldownMs(options: MonitoringOptions): number {
  return durationMs(monitoringOf(options).cooldown);
}
