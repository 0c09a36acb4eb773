import type { Model } from '../definitions/models.js';
import { shapeOf } from '../definitions/views.js';
import { fitBooster } from '../learners/booster.js';
import { fitCart } from '../learners/cart.js';
import { fitLinear } from '../learners/linear.js';
import type { Matrix } from '../learners/matrix.js';
import type { Targets } from '../learners/targets.js';
import { type Artifact, ARTIFACT_FORMAT, matrixMaker } from './artifact.js';
import type { Texts } from './columns.js';
import type { ExampleBlock } from './example-blocks.js';
import { targetsOf } from './labels.js';
import type { TrainerSettings } from './trainer-settings.js';

/** One entity's training rows as a learner takes them. The categories are those of these rows alone. */
export interface TrainingSet {
  readonly inputs: Artifact['inputs'];
  readonly matrix: Matrix;
  readonly targets: Targets;
}

export function trainingSet(
  model: Model,
  blocks: readonly ExampleBlock[],
  classes: readonly string[],
): TrainingSet {
  const inputs = Object.entries(shapeOf(model).inputs).map(([name, type], index) => {
    if (type !== 'string') return { name };
    return {
      name,
      categories: [...new Set(blocks.flatMap((block) => (block.columns[index] as Texts).dictionary))].sort(),
    };
  });
  const labels = blocks.map((block) => block.labels);
  return { inputs, matrix: matrixMaker(inputs)(blocks), targets: targetsOf(labels, classes) };
}

export function fitArtifact(
  trainer: Exclude<TrainerSettings, { kind: 'script' }>,
  { inputs, matrix, targets }: TrainingSet,
): Artifact {
  const common = { format: ARTIFACT_FORMAT, inputs };
  switch (trainer.kind) {
    case 'gradient-boosting':
      return { ...common, booster: fitBooster(matrix, targets, trainer) };
    case 'decision-tree':
      return { ...common, cart: fitCart(matrix, targets, trainer) };
    case 'linear':
      return { ...common, linear: fitLinear(matrix, targets, trainer) };
  }
}
