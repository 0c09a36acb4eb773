import { onnxShape } from '../../definitions/call-graph.js';
import type { OnnxModel } from '../../definitions/external-models.js';
import type { Detail } from '../../definitions/model-calls.js';
import { openOnnxSession } from '../../learners/onnx/session.js';
import { CallError } from '../../ports/models.js';
import { chunk, getOrAdd, total } from '../../support/collections.js';
import { MillraceError, show } from '../../support/errors.js';
import type { CellRow } from '../../values/types.js';
import { feedsOf, fixedDimension, type Slice } from './onnx-feeds.js';
import { classesIn, withoutZipMap } from './onnx-proto.js';

/** One result per row. A row that is already an error stays one. */
export type Graph = (rows: readonly (CellRow | Error)[]) => Promise<(Detail | Error)[]>;

type Class = string | number | boolean;

export async function openGraph(model: OnnxModel, bytes: Uint8Array): Promise<Graph> {
  const session = await openOnnxSession(model.file, withoutZipMap(bytes));
  const feeds = feedsOf(session, onnxShape(model).columns, model.shape);
  const names = session.outputs.map(({ name }) => name);
  const output = model.output ?? names.find((name) => /prob/i.test(name)) ?? names[0] ?? '';
  if (!names.includes(output))
    throw new MillraceError(`it has no tensor output ${show(output)}. Choose from: ${names.join(', ')}.`);
  const isClassifier = /prob/i.test(output) || (model.classes !== undefined && !/label/i.test(output));
  const classes = model.classes ?? (isClassifier ? classesIn(bytes) : undefined);
  // A graph that was exported for one batch size takes no other.
  const [first] = session.inputs;
  const batchSize = first?.isTensor ? fixedDimension(first.shape[0]) : undefined;

  const run = async (rows: Slice[][]): Promise<(Detail | Error)[]> => {
    const padded = Array.from({ length: batchSize ?? rows.length }, (_row, index) => rows[index] ?? rows[0]);
    const tensors = feeds.map(
      (feed, at) => [feed.name, feed.tensor(padded.map((row) => row?.[at] as Slice))] as const,
    );
    const result = (await session.run(Object.fromEntries(tensors)))[output];
    if (result?.dims[0] !== padded.length)
      throw new CallError('fatal', `output ${show(output)} is not one per row. Name another output.`);
    const values = Array.from(result.data as Iterable<number | bigint | string>, (value) => {
      if (result.type === 'bool') return value === 1;
      return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
    });
    const width = values.length / padded.length;
    return rows.map((_row, index) => {
      const own = values.slice(index * width, (index + 1) * width);
      return isClassifier ? classify(own.map(Number), classes) : { prediction: width === 1 ? own[0] : own };
    });
  };

  return async (rows) => {
    const results: (Detail | Error)[] = [];
    const byShape = new Map<string, { index: number; slices: Slice[] }[]>();
    rows.forEach((row, index) => {
      try {
        if (row instanceof Error) throw row;
        const slices = feeds.map((feed) => feed.slice(row));
        getOrAdd(byShape, slices.map(({ elements }) => elements.length).join(), () => []).push({
          index,
          slices,
        });
      } catch (error) {
        results[index] = error as Error;
      }
    });
    for (const members of [...byShape.values()].flatMap((all) => chunk(all, batchSize ?? all.length))) {
      const answers = await run(members.map(({ slices }) => slices));
      members.forEach(({ index }, at) => (results[index] = answers[at] as Detail | Error));
    }
    return results;
  };
}

/** A lone score is the second class's probability. Scores that are not probabilities still pick a class. */
function classify(given: readonly number[], named?: readonly Class[]): Detail | Error {
  const isShare = (score: number): boolean => score > -1e-4 && score < 1 + 1e-4;
  const [lone = NaN] = given;
  const scores = given.length > 1 ? given : [1 - lone, lone];
  const classes = named ?? scores.map((_score, index) => index);
  if (classes.length !== scores.length)
    return new Error(`the graph gave ${scores.length} scores for ${classes.length} classes. Change classes.`);
  if (scores.some(Number.isNaN) || (given.length === 1 && !isShare(lone)))
    return new Error(
      `the graph gave ${show(given.join(', '))}, which is no probability. Is an input missing?`,
    );
  const prediction = classes[scores.indexOf(scores.reduce((a, b) => Math.max(a, b)))];
  if (!scores.every(isShare) || Math.abs(total(scores) - 1) > 1e-3) return { prediction };
  const shares = classes.map((name, index) => [String(name), Math.min(1, Math.max(0, scores[index] ?? 0))]);
  return { prediction, probabilities: Object.fromEntries(shares) as Record<string, number> };
}
