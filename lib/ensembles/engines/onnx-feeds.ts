// From rows to an ONNX graph's input tensors.
import type { InferenceSession, Tensor } from 'onnxruntime-web';
import type { OnnxSession } from '../../learners/onnx/session.js';
import { MillraceError, show } from '../../support/errors.js';
import { userValue } from '../../values/convert-cell.js';
import type { CellRow, Schema } from '../../values/types.js';

type Element = number | bigint | string;

/** One row's part of one input. */
export interface Slice {
  readonly dimensions: readonly number[];
  readonly elements: readonly Element[];
}

export interface Feed {
  readonly name: string;
  /** Throws if the row does not fit. */
  slice(row: CellRow): Slice;
  /** The slices have equal dimensions. */
  tensor(slices: readonly Slice[]): Tensor;
}

const floating = (value: unknown): number => (value === null ? NaN : exact(value, () => true));
const within = (least: number, most: number) => (value: unknown) =>
  exact(value, (number) => Number.isInteger(number) && number >= least && number <= most);

const ELEMENTS: Readonly<Record<string, (value: unknown) => Element>> = {
  float32: floating,
  float64: floating,
  int64: (value) => (typeof value === 'bigint' ? value : BigInt(exact(value, Number.isSafeInteger))),
  int32: within(-(2 ** 31), 2 ** 31 - 1),
  uint8: within(0, 255),
  bool: within(0, 1),
  string: (value) => (value instanceof Date ? value.toISOString() : `${(value as Element | null) ?? ''}`),
};

function exact(value: unknown, fits: (number: number) => boolean): number {
  // Decimals come as text. Any other text is no number.
  const isNumber = value !== null && (typeof value !== 'string' || /^-?\d+(\.\d+)?$/.test(value));
  if (!isNumber || !fits(Number(value))) throw new Error(`${show(value)} does not fit`);
  return Number(value);
}

/** An open dimension has a name, or is -1, which the runtime reports as unsigned. */
export function fixedDimension(size: number | string | undefined): number | undefined {
  return typeof size === 'number' && size > 0 && size < 2 ** 31 ? size : undefined;
}

/** A graph with one input gets all the columns side by side. With several, each gets the column of its name. */
export function feedsOf(session: OnnxSession, columns: Schema, shape?: readonly number[]): Feed[] {
  return session.inputs.map((input) => {
    if (session.inputs.length === 1) return feedOf(session, input, columns, shape);
    const own = Object.entries(columns).find(([name]) => name.toLowerCase() === input.name.toLowerCase());
    if (own) return feedOf(session, input, Object.fromEntries([own]));
    throw new MillraceError(
      `the graph takes ${show(input.name)}, but the inputs are ${Object.keys(columns).join(', ')}. Add it.`,
    );
  });
}

function feedOf(
  { Tensor }: OnnxSession,
  input: InferenceSession.ValueMetadata,
  columns: Schema,
  shape?: readonly number[],
): Feed {
  const { name } = input;
  const convert = input.isTensor ? ELEMENTS[input.type] : undefined;
  if (!input.isTensor || !convert)
    throw new MillraceError(`input ${show(name)} must be a tensor of ${Object.keys(ELEMENTS).join(', ')}.`);
  const wanted = shape ?? (input.shape.length === 0 ? ['any'] : input.shape.slice(1));
  const known = wanted.map(fixedDimension);
  const shown = `[${known.map((size) => size ?? '?').join(', ')}]`;
  const open = known.filter((size) => size === undefined).length;
  if (open > 1)
    throw new MillraceError(`input ${show(name)} has the open shape ${shown}. Give the model a shape.`);
  const width = known.reduce<number>((product, size) => product * (size ?? 1), 1);
  const readers = Object.entries(columns).map(([column, type]) => ({ column, read: userValue(type) }));

  return {
    name,
    slice(row) {
      const elements = readers.flatMap(({ column, read }) => {
        try {
          return [read(row[column] ?? null)].flat().map(convert);
        } catch (error) {
          throw new MillraceError(
            `column ${show(column)}: ${(error as Error).message} the graph's ${input.type}.`,
          );
        }
      });
      if (open === 0 ? elements.length !== width : elements.length % width !== 0) {
        throw new MillraceError(
          `input ${show(name)} takes ${shown} values a row, but got ${elements.length} ` +
            `from ${Object.keys(columns).join(', ')}. Change inputs, columns or shape.`,
        );
      }
      return { elements, dimensions: known.map((size) => size ?? elements.length / width) };
    },
    tensor: (slices) =>
      new Tensor(input.type, slices.flatMap(({ elements }) => elements) as number[], [
        slices.length,
        ...(slices[0]?.dimensions ?? []),
      ]),
  };
}
