import type { CustomModel } from '../../definitions/external-models.js';
import { durationMs } from '../../definitions/windows.js';
import { userRowMaker } from '../../features/user-code.js';
import { CallError } from '../../ports/models.js';
import { isRecord } from '../../support/collections.js';
import { messageOf } from '../../support/errors.js';
import { memoised } from '../../support/lazy.js';
import type { Engine, EnsemblePorts } from '../engine.js';
import { jsonText } from '../rows.js';
import { Loader } from './loader.js';
import { batchKeyOf, outcomesOf, paceOf, rowPreparer } from './external.js';

const loaderOf = memoised(
  ({ name, refresh }: CustomModel) => new Loader<unknown>(name, refresh ? durationMs(refresh) : Infinity),
);

export function customEngine({ models, telemetry }: EnsemblePorts, model: CustomModel): Engine {
  const { name, load, predict, batch } = model;
  return {
    name,
    pace: paceOf(model),
    prepare: rowPreparer(models, model, userRowMaker, (row) => ({
      row,
      key: batchKeyOf(model, row),
      bytes: batch?.maxBytes === undefined ? 0 : Buffer.byteLength(jsonText(row)),
    })),
    async open(round) {
      const loaded = load && (await loaderOf(model).get(round, telemetry, async () => await load()));
      return async (rows, signal) => {
        let results: unknown;
        try {
          // A batch may be sent again, so `predict` gets copies to change as it likes.
          const copies = rows.map((row) => ({ ...(row as object) }));
          results = await predict(copies, loaded, { signal });
        } catch (error) {
          throw new CallError(isThrottling(error) ? 'throttled' : 'rows', messageOf(error));
        }
        return outcomesOf(model, results, rows.length, 'Make predict return one result per row.');
      };
    },
  };
}

/** As the AWS SDK and most HTTP clients report it. */
function isThrottling(error: unknown): boolean {
  return isRecord(error) && (error.status === 429 || /Throttl|TooManyRequests/.test(String(error.name)));
}
