// One item per model says which runs are training it, and when `retrainOn` last started one.
import type { Model } from '../../definitions/models.js';
import { cooldownMs } from '../../definitions/monitoring.js';
import { parseDocument, updateDocument } from '../../ports/documents.js';
import type { WorkflowPorts } from '../../ports/index.js';
import type { Item, ItemStore } from '../../ports/item-store.js';
import { checkFormat } from '../../support/stored-format.js';
import { HOUR, iso } from '../../support/time.js';

const FORMAT = 1;
/**
 * A run that is stopped, or whose Lambda dies, cannot say that it has ended, so one that is silent for this long
 * counts as over. If it was only held up, two runs overlap, and the later one's version serves.
 */
const LONGEST_SILENCE_MS = HOUR;
/** A run's many tasks write no more often than this between them. */
const RENEW_AFTER_MS = HOUR / 12;
const MAX_RUNS = 100;

interface Run {
  readonly run: string;
  /** The wall time of its last sign of life. */
  readonly since: number;
  readonly pid?: number;
}

interface RetrainingState {
  readonly format: number;
  readonly running: readonly Run[];
  readonly last: { readonly run: string; readonly at: number; readonly reason: string } | null;
  /** How the examples stood when the latest run that published began. */
  readonly examples: string | null;
}

const keyOf = (model: string): string => `model#${model}#retraining`;

function decode(item: Item | undefined): RetrainingState {
  if (!item) return { format: FORMAT, running: [], last: null, examples: null };
  const state = parseDocument<RetrainingState>(item.body);
  checkFormat("A model's record of retraining", state.format, FORMAT);
  return state;
}

export async function readRetraining(items: ItemStore, model: string): Promise<RetrainingState> {
  return decode((await items.get([keyOf(model)]))[0]);
}

/** When the cooldown ends, if it has not. */
export function cooldownEnd(model: Model, { last }: RetrainingState, now: number): number | undefined {
  const end = last ? last.at + cooldownMs(model) : -Infinity;
  return now < end ? end : undefined;
}

function liveRuns({ clock, laptop }: WorkflowPorts, { running }: RetrainingState): Run[] {
  return running.filter(
    ({ since, pid }) =>
      clock.wall() - since < LONGEST_SILENCE_MS && (pid === undefined || laptop?.isRunning(pid) !== false),
  );
}

/** Why `retrainOn` may not start a run now, if it may not. */
export function obstacleTo(ports: WorkflowPorts, model: Model, state: RetrainingState): string | undefined {
  if (liveRuns(ports, state).length > 0) return 'it is being trained already';
  const end = cooldownEnd(model, state, ports.clock.now());
  return end === undefined ? undefined : `its cooldown lasts until ${iso(end)}`;
}

/**
 * Enters a run, and gives the obstacle if it was refused. Only one that `retrainOn` starts, which has a
 * `reason`, can be. The write is conditional, so of two that start together one is refused.
 */
export async function beginRun(
  ports: WorkflowPorts,
  model: Model,
  run: string,
  reason?: string,
): Promise<string | undefined> {
  const { items, clock, laptop } = ports;
  let obstacle: string | undefined;
  await updateDocument(items, keyOf(model.name), decode, (state) => {
    const isEntered = state.running.some((other) => other.run === run);
    obstacle = isEntered || reason === undefined ? undefined : obstacleTo(ports, model, state);
    if (isEntered || obstacle) return state;
    return {
      ...state,
      running: [...liveRuns(ports, state), { run, since: clock.wall(), pid: laptop?.pid }].slice(-MAX_RUNS),
      last: reason === undefined ? state.last : { run, at: clock.now(), reason },
    };
  });
  return obstacle;
}

/** Does nothing for a run that has ended. */
export async function renewRun({ items, clock }: WorkflowPorts, model: string, run: string): Promise<void> {
  const now = clock.wall();
  await updateDocument(items, keyOf(model), decode, (state) => ({
    ...state,
    running: state.running.map((one) =>
      one.run === run && now - one.since >= RENEW_AFTER_MS ? { ...one, since: now } : one,
    ),
  }));
}

/** A run that has published says which examples it saw. */
export async function endRun(items: ItemStore, model: string, run: string, examples?: string): Promise<void> {
  await updateDocument(items, keyOf(model), decode, (state) => ({
    ...state,
    running: state.running.filter((other) => other.run !== run),
    examples: examples ?? state.examples,
  }));
}
