import type { Model } from '../definitions/models.js';
import { isWorse, type Metrics } from '../learners/evaluate.js';
import { getDocument } from '../ports/documents.js';
import type { ObjectStore } from '../ports/object-store.js';
import { total } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { type Artifact, scorerOf } from './artifact.js';
import { entityFileName } from './entities.js';
import { type ExampleBlock, readBlocks, sampler, type Side } from './example-blocks.js';
import { fitArtifact, trainingSet } from './fit-artifact.js';
import type { ArtifactRef } from './model-registry.js';
import type { Fit, FitTask } from './plan-fits.js';
import { jobPrefix, scriptedArtifact } from './script-data.js';
import { areFinite, inBatches, metricsOf, scoreBlocks, type Scores, writeScores } from './test-scores.js';
import { trainerOf } from './trainer-settings.js';

export interface FitRun {
  readonly version: number;
  /** Where the version's artifacts go. */
  readonly prefix: string;
  /** None for a regression. */
  readonly classes: readonly string[];
  /** The execution's scratch, where a script's jobs have left their models. */
  readonly scratch: string;
  /** Where this task's test scores go. */
  readonly scoresKey: string;
}

export type FitOutcome = { readonly entity: string | null } & (
  | {
      readonly status: 'promoted' | 'kept';
      /** The artifact that serves from now on, its metrics, and each input's share of its importance. */
      readonly artifact: ArtifactRef;
      readonly metrics: Metrics | null;
      readonly importance?: Readonly<Record<string, number>>;
      /** The metrics of the new model, where it lost. */
      readonly challenger?: Metrics;
      /** How many training rows were used, where that is not all. */
      readonly sampledRows?: number;
    }
  | { readonly status: 'failed'; readonly reason: string }
);

/** The blocks of each of a task's fits, in the order of the fits. */
export async function blocksByFit(
  objects: ObjectStore,
  task: FitTask,
  side: Side,
): Promise<ExampleBlock[][]> {
  const owners = new Map(
    task.fits.map(({ entity, share }) => [
      entity,
      { sample: sampler(side === 'train' ? share : 1), blocks: [] as ExampleBlock[] },
    ]),
  );
  for await (const block of readBlocks(objects, task[side])) {
    const owner = owners.get(null) ?? owners.get(block.entity);
    owner?.blocks.push(owner.sample(block));
  }
  return [...owners.values()].map(({ blocks }) => blocks);
}

/** Trains a task's models, and tests each against the one that is serving, on the same rows. */
export async function runFits(
  objects: ObjectStore,
  model: Model,
  task: FitTask,
  run: FitRun,
): Promise<FitOutcome[]> {
  const trainer = trainerOf(model);
  const training = await blocksByFit(objects, task, 'train');
  // A pack is small, and read once. A single model's test rows may be many, and are read as they are scored.
  const testing = task.fits.length > 1 ? await blocksByFit(objects, task, 'test') : undefined;
  const outcomes: FitOutcome[] = [];
  const scores: Scores[][] = [];
  for (const [index, fit] of task.fits.entries()) {
    try {
      const set = trainingSet(model, training[index]?.splice(0) ?? [], run.classes);
      const artifact =
        trainer.kind === 'script'
          ? await scriptedArtifact(objects, jobPrefix(run.scratch, fit.entity), set)
          : fitArtifact(trainer, set);
      const test = testing?.[index] ?? readBlocks(objects, task.test);
      const [outcome, winner] = await contest(objects, fit, artifact, test, run);
      outcomes.push({ ...outcome, sampledRows: fit.share < 1 ? set.matrix.rows : undefined });
      scores.push(winner);
    } catch (error) {
      // Any other failure may be the store's, and the task is tried again.
      if (!(error instanceof MillraceError || error instanceof RangeError)) throw error;
      outcomes.push({ entity: fit.entity, status: 'failed', reason: error.message });
    }
  }
  await writeScores(objects, run.scoresKey, scores.flat());
  return outcomes;
}

async function contest(
  objects: ObjectStore,
  { entity, serving }: Fit,
  artifact: Artifact,
  test: Iterable<ExampleBlock> | AsyncIterable<ExampleBlock>,
  { classes, prefix, version }: FitRun,
): Promise<[FitOutcome & { status: 'promoted' | 'kept' }, Scores[]]> {
  const old = serving && (await getDocument<Artifact>(objects, serving.key));
  const [score, scoreOld] = [await scorerOf(artifact), old && (await scorerOf(old))];
  const [scores, oldScores]: [Scores[], Scores[]] = [[], []];
  for await (const blocks of inBatches(test)) {
    scores.push(...(await scoreBlocks(score, blocks, classes)));
    if (scoreOld) oldScores.push(...(await scoreBlocks(scoreOld, blocks, classes)));
  }
  if (!areFinite(scores))
    throw new MillraceError('its model gave NaN or infinity for a test row. Does it handle missing numbers?');

  const metrics = metricsOf(scores, classes.length);
  const toBeat = areFinite(oldScores) ? metricsOf(oldScores, classes.length) : null;
  if (old && metrics && toBeat && isWorse(metrics, toBeat)) {
    const kept = { artifact: serving, metrics: toBeat, challenger: metrics, importance: importanceOf(old) };
    return [{ entity, status: 'kept', ...kept }, oldScores];
  }
  const key = `${prefix}${entityFileName(entity)}.json`;
  await objects.put(key, JSON.stringify(artifact));
  const promoted = { artifact: { version, key }, metrics, importance: importanceOf(artifact) };
  return [{ entity, status: 'promoted', ...promoted }, scores];
}

function importanceOf({ inputs, booster, cart, linear }: Artifact): Record<string, number> | undefined {
  const importance = (booster ?? cart ?? linear)?.importance;
  if (!importance) return undefined;
  const sum = total(importance) || 1;
  return Object.fromEntries(
    inputs.map(({ name }, at) => [name, Number(((importance[at] ?? 0) / sum).toFixed(4))]),
  );
}
