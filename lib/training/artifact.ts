import type { Booster } from '../learners/booster-format.js';
import type { Matrix } from '../learners/matrix.js';
import { type Scripted, scriptedPredictor } from '../learners/onnx/predict-scripted.js';
import { boosterPredictor } from '../learners/predict-booster.js';
import { type Cart, cartPredictor } from '../learners/predict-cart.js';
import { type Linear, linearPredictor } from '../learners/predict-linear.js';
import { total } from '../support/collections.js';
import { checkFormat } from '../support/stored-format.js';
import type { Json } from '../values/types.js';
import { type Column, joinNumbers, type Numbers, placesOf, recode, type Texts } from './columns.js';

export const ARTIFACT_FORMAT = 1;

interface Learners {
  readonly booster: Booster;
  readonly cart: Cart;
  readonly linear: Linear;
  readonly scripted: Scripted;
}

type OneOf<T> = {
  [K in keyof T]: Pick<T, K> & { readonly [Other in Exclude<keyof T, K>]?: undefined };
}[keyof T];

/** One entity's trained model, or the global one, as it is stored. */
export type Artifact = OneOf<Learners> & {
  readonly format: number;
  /** In the learner's order. A text input has the categories seen in training; any other text is missing. */
  readonly inputs: readonly { readonly name: string; readonly categories?: readonly string[] }[];
};

/** Rows of inputs, a column per input of the artifact. */
export interface InputBlock {
  readonly rows: number;
  readonly columns: readonly Column[];
}

export function matrixMaker(inputs: Artifact['inputs']): (blocks: readonly InputBlock[]) => Matrix {
  const dictionaries = inputs.map(({ categories }) => categories && placesOf(categories));
  return (blocks) => ({
    rows: total(blocks.map(({ rows }) => rows)),
    columns: dictionaries.map((dictionary, index) => {
      const parts = blocks.map((block) => block.columns[index]);
      return dictionary
        ? { kind: 'category', codes: recode(parts as Texts[], dictionary), size: dictionary.size }
        : { kind: 'number', values: joinNumbers((parts as Numbers[]).map(({ values }) => values)) };
    }),
  });
}

/** Gives `outputWidth` numbers for each row of the blocks, end to end. */
export type Scorer = (blocks: readonly InputBlock[]) => Float64Array | Promise<Float64Array>;

export async function scorerOf(artifact: Artifact): Promise<Scorer> {
  checkFormat('A trained model', artifact.format, ARTIFACT_FORMAT);
  const toMatrix = matrixMaker(artifact.inputs);
  const predict = artifact.scripted ? await scriptedPredictor(artifact.scripted) : builtInPredictor(artifact);
  return (blocks) => predict(toMatrix(blocks));
}

function builtInPredictor(
  artifact: Exclude<Artifact, { scripted: Scripted }>,
): (matrix: Matrix) => Float64Array {
  if (artifact.booster) return boosterPredictor(artifact.booster);
  return artifact.cart ? cartPredictor(artifact.cart) : linearPredictor(artifact.linear);
}

/** What a class's probability goes by. A label is never an array or an object. */
export function className(label: Json): string {
  return `${label as string}`;
}
