import { DEFAULT_MIN_ROWS, type Model } from '../definitions/models.js';
import { shapeOf } from '../definitions/views.js';
import { outputWidth } from '../learners/targets.js';
import { total } from '../support/collections.js';
import { NO_ENTITY } from './entities.js';
import type { BlockRange, Side } from './example-blocks.js';
import type { Tally } from './index-examples.js';
import type { ArtifactRef, Manifest } from './model-registry.js';
import { trainerOf, type TrainerSettings } from './trainer-settings.js';

/** Rows times inputs that one model trains on, so that it fits a 3 GB Lambda and its 15 minutes. */
const MAX_TRAINING_VALUES: Readonly<Record<TrainerSettings['kind'], number>> = {
  'gradient-boosting': 40_000_000,
  linear: 20_000_000,
  script: 10_000_000,
  'decision-tree': 5_000_000,
};

/** Up to this many entities, each is a task of its own. */
const UNPACKED_ENTITIES = 500;
const ROWS_PER_PACK = 100_000;
const ENTITIES_PER_PACK = 100;
/** A task's description must stay well inside a workflow's 256 KiB. */
const KEY_CHARACTERS_PER_PACK = 20_000;

export interface EntityCount {
  readonly key: string;
  readonly trainRows: number;
  readonly testRows: number;
  /** Why it gets no model of its own, if it gets none. */
  readonly fallback?: string;
}

export interface Fit {
  /** null for the global model, which reads every block in the task's ranges. */
  readonly entity: string | null;
  /** The share of training rows to use: below 1 only past MAX_TRAINING_VALUES. */
  readonly share: number;
  /** The model that it must match or beat. */
  readonly serving: ArtifactRef | null;
}

export interface FitTask extends Record<Side, readonly BlockRange[]> {
  readonly fits: readonly Fit[];
}

interface ExampleIndex {
  /** As text, in order. None for a regression. */
  readonly classes: readonly string[];
  readonly entities: ReadonlyMap<string, Tally>;
}

/** The most rows that one model trains on. Past two classes, the work grows with each. */
export function maxTrainingRows(model: Model, classes: number): number {
  const { kind } = trainerOf(model);
  const perRow = Object.keys(shapeOf(model).inputs).length * (kind === 'script' ? 1 : outputWidth(classes));
  return Math.floor(MAX_TRAINING_VALUES[kind] / perRow);
}

function taskOf(tallies: readonly Tally[], fits: readonly Fit[]): FitTask {
  const rangesOf = (side: Side): BlockRange[] => spanning(tallies.flatMap(({ ranges }) => ranges[side]));
  return { fits, train: rangesOf('train'), test: rangesOf('test') };
}

/** A task of its own for each of these entities. */
export function unpacked(fits: readonly Fit[], entities: ExampleIndex['entities']): FitTask[] {
  return fits.map((fit) => taskOf([entities.get(fit.entity as string) as Tally], [fit]));
}

/** The global model's task is first and the rest go from large to small, so that no long task starts last. */
export function planFits(
  model: Model,
  index: ExampleIndex,
  serving: Manifest | undefined,
): { entities: EntityCount[]; tasks: FitTask[] } {
  const minRows = model.minRows ?? DEFAULT_MIN_ROWS;
  const maxRows = maxTrainingRows(model, index.classes.length);
  const servingOf = new Map(serving?.entities);
  const tallyOf = (key: string): Tally => index.entities.get(key) as Tally;
  const trainRows = (keys: readonly string[]): number => total(keys.map((key) => tallyOf(key).rows.train));
  const shareOf = (keys: readonly string[]): number => Math.min(1, maxRows / trainRows(keys));

  const all = [...index.entities.keys()].sort();
  const entities = all
    .filter((key) => key !== NO_ENTITY)
    .map((key): EntityCount => {
      const { rows, trainLabels } = tallyOf(key);
      const fallback =
        rows.train < Math.max(1, minRows)
          ? `it has ${rows.train} training rows, and minRows is ${minRows}`
          : index.classes.length > 0 && trainLabels.size < 2
            ? 'its training rows all have one label'
            : undefined;
      return { key, trainRows: rows.train, testRows: rows.test, fallback };
    });

  const own = pack(entities).sort((a, b) => trainRows(b) - trainRows(a));
  const tasks = own.map((keys) =>
    taskOf(
      keys.map(tallyOf),
      keys.map((key) => ({ entity: key, share: shareOf([key]), serving: servingOf.get(key) ?? null })),
    ),
  );
  return {
    entities,
    tasks: [
      taskOf(all.map(tallyOf), [{ entity: null, share: shareOf(all), serving: serving?.global ?? null }]),
      ...tasks,
    ],
  };
}

/** Packs hold neighbours in key order, whose blocks are neighbours in every file. */
function pack(entities: readonly EntityCount[]): string[][] {
  const trained = entities.filter(({ fallback }) => fallback === undefined);
  if (trained.length <= UNPACKED_ENTITIES) return trained.map(({ key }) => [key]);
  const packs: string[][] = [];
  let [keys, rows, characters] = [[] as string[], Infinity, 0];
  for (const { key, trainRows, testRows } of trained) {
    rows += trainRows + testRows;
    characters += key.length;
    if (rows > ROWS_PER_PACK || characters > KEY_CHARACTERS_PER_PACK || keys.length === ENTITIES_PER_PACK) {
      [keys, rows, characters] = [[], trainRows + testRows, key.length];
      packs.push(keys);
    }
    keys.push(key);
  }
  return packs;
}

/** One range per file, from the first of its blocks to the last, in an order that every run repeats. */
function spanning(ranges: readonly BlockRange[]): BlockRange[] {
  const spans = new Map<string, BlockRange>();
  for (const { key, start, end } of ranges) {
    const span = spans.get(key) ?? { start, end };
    spans.set(key, { key, start: Math.min(start, span.start), end: Math.max(end, span.end) });
  }
  return [...spans.keys()].sort().map((key) => spans.get(key) as BlockRange);
}
