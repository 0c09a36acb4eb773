import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROBE_SET, PROBE_SOURCE, probeCarrier, withProbe } from '../../aws/probe.js';
import { MillraceError, show } from '../../support/errors.js';
import { inScratch } from '../../support/scratch.js';
import { HOUR, iso } from '../../support/time.js';
import type { Json } from '../../values/types.js';
import type { Backend } from '../backend.js';
import { buildDataset } from '../build-dataset.js';
import { examine, type Finding, notChecked, ok } from './finding.js';

export const PROBE_CHECKS = ['api', 'stream', 'store', 'athena'];

const DELIVERY_WAIT_MS = 60_000;
/** The probe is dated this far back, so that it lies in the past even if this machine's clock is ahead. */
const AGE_MS = HOUR;

const seeLog = (owner: string): string =>
  `Read the ${owner} function's log in CloudWatch. If it names a denied action, restore that permission to its role; ` +
  'a service control policy or a key policy can deny it too.';

/** Follows one event through the deployed functions, each of which acts under its own role. */
export async function* probeChecks(
  backend: Backend,
  deliveryWaitMs = DELIVERY_WAIT_MS,
): AsyncIterable<Finding> {
  const token = randomUUID();
  const at = Date.now() - AGE_MS;
  const seenOnline = async (): Promise<Json | undefined> => {
    const [result] = await backend.api('features', PROBE_SET.name, [{ token }]);
    if (result && 'error' in result) throw new MillraceError(result.error);
    return result?.values.seen;
  };

  const api = await examine('api', seeLog('API'), async () => {
    expectCount(await seenOnline(), 0);
    return ok('answered a signed request from the online store');
  });
  yield api;

  const carrier = probeCarrier(backend.project);
  let delivered = 0;
  if (api.status === 'failed' || carrier === undefined) {
    yield* notChecked(
      ['stream', 'store'],
      carrier ? 'It needs the API.' : 'Millrace created no stream for this project.',
    );
  } else {
    const stream = await examine('stream', seeLog('API'), async () => {
      const [result] = await backend.api('events', PROBE_SOURCE.name, [{ token, at: iso(at) }]);
      if (result && !result.accepted) throw new MillraceError(result.error);
      return ok(`the stream of "${carrier}" took the probe`);
    });
    yield stream;
    const fix = `Just after a deployment, or behind a backlog, wait a few minutes and try again. ${seeLog('stream')}`;
    yield* stream.status === 'failed'
      ? notChecked(['store'], 'It needs the stream.')
      : [
          await examine('store', fix, async () => {
            const started = Date.now();
            while ((await seenOnline()) !== 1) {
              if (Date.now() - started >= deliveryWaitMs)
                throw new MillraceError(
                  `The probe was not in the online store after ${deliveryWaitMs / 1000} s.`,
                );
              await sleep(backend.pollMs);
            }
            delivered = 1;
            return ok(`the probe was served after ${((Date.now() - started) / 1000).toFixed(1)} s`);
          }),
        ];
  }

  // A probe that is late may be logged at any moment, so then the query is about a key that was never sent.
  const row = { token: delivered ? token : randomUUID(), at: iso(at + 1) };
  yield examine(
    'athena',
    `Open the failed execution in the Step Functions console. ${seeLog('dataset')}`,
    async () => {
      expectCount(await seenOffline(backend, row), delivered);
      return ok(`the dataset workflow ${delivered ? 'found the probe in the event log' : 'ran a query'}`);
    },
  );
}

function expectCount(seen: Json | undefined, expected: number): void {
  if (seen !== expected)
    throw new MillraceError(`The probe was counted ${show(seen)} times, not ${expected}.`);
}

function seenOffline(backend: Backend, row: { token: string; at: string }): Promise<Json | undefined> {
  return inScratch(async (folder) => {
    const rows = join(folder, 'probe.jsonl');
    await writeFile(rows, `${JSON.stringify(row)}\n`);
    const probed = { ...backend, project: withProbe(backend.project) };
    const { batches } = await buildDataset(probed, { name: PROBE_SET.name, rows, timestamp: 'at' });
    for await (const [result] of batches) return result?.seen;
    return undefined;
  });
}
