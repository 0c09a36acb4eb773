import { total } from '../support/collections.js';
import { storedNumber } from './booster-format.js';
import { applyLink, lossFor } from './link.js';
import type { InputColumn, Matrix } from './matrix.js';
import { minimise, type Objective } from './minimise.js';
import type { Linear, LinearTerm } from './predict-linear.js';
import { checkTrainingSet, outputWidth, spreadOf, type Targets } from './targets.js';

interface LinearOptions {
  /** scikit-learn's `alpha` for ridge, and `1 / C` for logistic regression. Intercepts go free. */
  readonly l2: number;
}

export const LINEAR_DEFAULTS: LinearOptions = { l2: 1 };

const TOLERANCE_PER_ROW = 1e-11;

/** An input, one-hot or scaled, without its zeros: each row adds its amount times one row of weights. */
interface Encoded extends Pick<LinearTerm, 'scaling'> {
  /** Where its rows of weights start among all the model's, and how many they are. */
  readonly offset: number;
  readonly size: number;
  readonly slots: Int32Array;
  readonly amounts: Float64Array;
}

/** Fits ridge, logistic or multinomial regression. */
export function fitLinear(matrix: Matrix, targets: Targets, { l2 }: LinearOptions): Linear {
  checkTrainingSet(matrix, targets);
  const { rows } = matrix;
  const width = outputWidth(targets.classes);
  const { mean, scale } = targets.classes === 0 ? spreadOf(targets.values) : { mean: 0, scale: 1 };
  const labels = targets.values.map((value) => (value - mean) / scale);

  // The intercepts are the weights of a category that every row has.
  const columns: InputColumn[] = [
    { kind: 'category', codes: new Int32Array(rows), size: 1 },
    ...matrix.columns,
  ];
  const inputs: Encoded[] = [];
  for (const column of columns) inputs.push(encode(column, total(inputs.map(({ size }) => size))));

  const curvature = new Float64Array(total(inputs.map(({ size }) => size)) * width).fill(Math.max(l2, 1e-6));
  const bend = targets.classes === 0 ? 1 : 0.25;
  for (const { slots, amounts } of inputs) {
    for (let row = 0; row < rows; row++)
      for (let k = 0; k < width; k++) curvature[slots[row]! * width + k]! += bend * amounts[row]! ** 2;
  }
  const objective = penalisedLoss(inputs, { classes: targets.classes, values: labels }, l2);
  const weights = minimise(objective, curvature, TOLERANCE_PER_ROW * rows);

  const [intercept, ...terms] = inputs.map(({ scaling, offset, size }) => ({
    ...(scaling && { scaling }),
    weights: Array.from(weights.subarray(offset * width, (offset + size) * width), (w) => w * scale),
  }));
  const importance = inputs.slice(1).map(({ slots, amounts }) => {
    const spreads = Array.from({ length: width }, (_none, k) => {
      const parts = amounts.map((amount, row) => amount * weights[slots[row]! * width + k]!);
      return parts.every((part) => part === parts[0]) ? 0 : spreadOf(parts).scale;
    });
    return storedNumber(total(spreads));
  });
  const intercepts = intercept!.weights.map((weight) => weight + mean);
  return { format: 1, loss: lossFor(targets.classes), intercepts, terms, importance };
}

function encode(column: InputColumn, offset: number): Encoded {
  if (column.kind === 'category') {
    // An unknown category adds nothing, so it may point at any weight.
    const slots = column.codes.map((code) => (code < 0 ? 0 : offset + code));
    return {
      offset,
      size: column.size,
      slots,
      amounts: Float64Array.from(column.codes, (code) => +(code >= 0)),
    };
  }
  const scaling = spreadOf(column.values);
  return {
    scaling,
    offset,
    size: 2,
    slots: Int32Array.from(column.values, (value) => offset + (Number.isFinite(value) ? 0 : 1)),
    amounts: column.values.map((value) =>
      Number.isFinite(value) ? (value - scaling.mean) / scaling.scale : 1,
    ),
  };
}

function penalisedLoss(inputs: readonly Encoded[], { classes, values }: Targets, l2: number): Objective {
  const width = outputWidth(classes);
  const rows = values.length;
  const errors = new Float64Array(rows * width);
  return (weights, gradient) => {
    errors.fill(0);
    for (const { slots, amounts } of inputs) {
      for (let row = 0; row < rows; row++)
        for (let k = 0; k < width; k++)
          errors[row * width + k]! += amounts[row]! * weights[slots[row]! * width + k]!;
    }
    applyLink(lossFor(classes), errors, width);

    let loss = 0;
    for (let row = 0; row < rows; row++) {
      const label = values[row]!;
      const error = width === 1 ? (errors[row]! -= label) : (errors[row * width + label]! -= 1);
      loss += classes === 0 ? (error * error) / 2 : -Math.log(Math.max(1 - Math.abs(error), Number.EPSILON));
    }
    gradient.fill(0);
    for (let at = width; at < weights.length; at++) {
      gradient[at] = l2 * weights[at]!;
      loss += (l2 * weights[at]! ** 2) / 2;
    }
    for (const { slots, amounts } of inputs) {
      for (let row = 0; row < rows; row++)
        for (let k = 0; k < width; k++)
          gradient[slots[row]! * width + k]! += amounts[row]! * errors[row * width + k]!;
    }
    return loss;
  };
}
