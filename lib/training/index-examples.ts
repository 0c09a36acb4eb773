import type { Model } from '../definitions/models.js';
import { getOrAdd } from '../support/collections.js';
import { MillraceError, show } from '../support/errors.js';
import { iso } from '../support/time.js';
import { type BlockRange, type Side, SIDES } from './example-blocks.js';
import type { GroupedExamples } from './group-examples.js';
import { classesOf } from './labels.js';
import { splitOf } from './splits.js';

export interface Tally {
  rows: Record<Side, number>;
  ranges: Record<Side, BlockRange[]>;
  /** Enough of them to tell whether there is more than one. */
  trainLabels: Set<string>;
}

export function tallyEntities(groups: readonly GroupedExamples[]): Map<string, Tally> {
  const entities = new Map<string, Tally>();
  for (const side of SIDES) {
    for (const { key, entries } of groups.map((group) => group.files[side])) {
      for (const [entity, rows, start, end, seen] of entries) {
        const tally = getOrAdd(entities, entity, (): Tally => ({
          rows: { train: 0, test: 0 },
          ranges: { train: [], test: [] },
          trainLabels: new Set(),
        }));
        tally.rows[side] += rows;
        tally.ranges[side].push({ key, start, end });
        if (side === 'train') for (const label of seen) tally.trainLabels.add(label);
      }
    }
  }
  return entities;
}

/** As `classesOf`, but refuses a training set that no model could learn from. */
export function learnableClasses(
  model: Model,
  groups: readonly GroupedExamples[],
  served: number | undefined,
): string[] {
  const refuse = (problem: string): never => {
    throw new MillraceError(`Model "${model.name}": ${problem}`);
  };
  const split = splitOf(model);
  const where = 'at' in split ? `before ${iso(split.at)}` : 'in the training set';
  if (groups.every(({ files }) => files.train.entries.length === 0))
    refuse(`no usable example lies ${where}. Check split, where and label.`);
  const labelsOf = (side: Side): string[] => groups.flatMap(({ files }) => files[side].labels);
  const trained = new Set(labelsOf('train'));
  const classes = classesOf(model, new Set([...trained, ...labelsOf('test')]), served);
  if (classes.length > 0 && trained.size === 1)
    refuse(`every example ${where} has the label ${show([...trained][0])}. Training needs two classes.`);
  return classes;
}
