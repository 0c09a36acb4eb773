import pMap from 'p-map';
import type { Model } from '../definitions/models.js';
import { shapeOf } from '../definitions/views.js';
import { readFeatures } from '../features/online/read-features.js';
import { likeliestClass } from '../learners/link.js';
import { outputWidth } from '../learners/targets.js';
import type { StorePorts } from '../ports/index.js';
import { getOrAdd } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { className } from '../training/artifact.js';
import { inputPacker } from '../training/pack-inputs.js';
import { entityKeyMaker, entityValue } from '../training/entities.js';
import { changedInputs } from '../training/input-meanings.js';
import { notTrained, servingVersion } from '../training/model-registry.js';
import type { CellRow, Json } from '../values/types.js';
import type { ModelCache } from './model-cache.js';
import { servedInputs } from './served-inputs.js';

const CONCURRENT_LOADS = 16;

export type Prediction = {
  readonly prediction: Json;
  /** By class. A regression has none. */
  readonly probabilities?: Record<string, number>;
  readonly model: { readonly name: string; readonly entity: Json; readonly version: number };
};

export type Predictor = (rows: readonly CellRow[]) => Promise<(Prediction | { readonly error: string })[]>;

/** Serves whichever version is published at the time of each request. */
export function predictor(ports: StorePorts, cache: ModelCache, model: Model): Predictor {
  const shape = shapeOf(model);
  const changesSince = changedInputs(model);
  const pack = inputPacker(shape.view);
  const keyOf = entityKeyMaker(shape.per);
  const perColumns = Object.keys(shape.per);
  const served = servedInputs(ports);

  return async (rows) => {
    const now = ports.clock.now();
    const [serving, online] = await Promise.all([
      servingVersion(ports.items, model.name),
      readFeatures(ports, shape.view, rows, now),
    ]);
    if (!serving) throw notTrained(model.name);
    const { manifest, entities } = await cache.version(serving.key);
    const changed = changesSince(manifest.terms);
    if (changed.length > 0) {
      throw new MillraceError(
        `Version ${manifest.version} of model "${model.name}" was trained on another definition of ${changed.join(', ')}. ` +
          `Restore it, or run \`millrace train ${model.name}\`.`,
      );
    }
    const { inputs, classes } = manifest.terms;

    const results: Awaited<ReturnType<Predictor>> = [];
    const byEntity = new Map<string | null, number[]>();
    online.forEach(({ values, withheld, error }, row) => {
      const lacking = withheld.filter((name) => inputs.some((input) => input.name === name));
      if (error !== undefined) results[row] = { error };
      if (lacking.length > 0)
        results[row] = {
          error: `${lacking.join(', ')} cannot be served until \`millrace backfill\` has run.`,
        };
      const key = keyOf(perColumns.map((column) => values[column] ?? null));
      if (!results[row]) getOrAdd(byEntity, entities.has(key) ? key : null, () => []).push(row);
    });

    const scoreEntity = async ([key, members]: [string | null, number[]]): Promise<void> => {
      const artifact = (key !== null && entities.get(key)) || manifest.global;
      const score = await cache.scorer(artifact.key);
      const columns = inputs.map(({ name, type }) =>
        pack(
          name,
          type,
          members.map((row) => online[row]?.values[name] ?? null),
        ),
      );
      const used = {
        name: model.name,
        entity: key === null ? null : entityValue(key),
        version: artifact.version,
      };
      const outputs = await score([{ rows: members.length, columns }]);
      served.count(manifest, members.length, columns);
      members.forEach((row, index) => {
        const answer = answerOf(classes, outputs, index);
        results[row] = answer
          ? { ...answer, model: used }
          : {
              error: `model "${model.name}" gave NaN or infinity. Look for a missing or extreme number in the row.`,
            };
      });
    };
    await pMap(byEntity, scoreEntity, { concurrency: CONCURRENT_LOADS });
    await served.beforeAnswer(rows.length);
    return results;
  };
}

function answerOf(
  classes: readonly Json[],
  outputs: Float64Array,
  row: number,
): Omit<Prediction, 'model'> | undefined {
  const width = outputWidth(classes.length);
  const given = [...outputs.subarray(row * width, (row + 1) * width)];
  const [first = NaN] = given;
  if (!given.every(Number.isFinite)) return undefined;
  if (classes.length === 0) return { prediction: first };
  const chances = width === 1 ? [1 - first, first] : given;
  return {
    prediction: classes[likeliestClass(outputs, width, row)] ?? null,
    probabilities: Object.fromEntries(
      classes.map((label, place) => [className(label), chances[place] as number]),
    ),
  };
}
