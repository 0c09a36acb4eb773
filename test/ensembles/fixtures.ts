import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { LOG_COLUMNS } from '../../lib/definitions/ensemble-tables.js';
import type { Predictor } from '../../lib/definitions/ensembles.js';
import { predictionLogPrefix } from '../../lib/ensembles/prediction-log.js';
import type { RoundOptions } from '../../lib/ensembles/round.js';
import { createRunner } from '../../lib/ensembles/runner.js';
import { decodeTable } from '../../lib/formats/stored-table.js';
import { modelCache } from '../../lib/inference/model-cache.js';
import { diskModelFiles } from '../../lib/local/disk-model-files.js';
import { fileObjects } from '../../lib/local/file-objects.js';
import { systemClock } from '../../lib/ports/clock.js';
import type { ModelEndpoint, ModelPorts } from '../../lib/ports/models.js';
import { rowsOf } from '../../lib/values/table.js';
import { memoryItems } from '../helpers/memory-stores.js';
import { scratchFolder } from '../helpers/scratch-folder.js';

export type Numbered = { n: number } & Record<string, unknown>;

export const numbered = (count: number): Numbered[] => Array.from({ length: count }, (_row, n) => ({ n }));

/** An endpoint in this process. It keeps every request, and how many were under way at once. */
export function fakeEndpoint(answer: (rows: Numbered[], call: number) => unknown, ms = 0) {
  const seen = { bodies: [] as { inputs: Numbered[] }[], bytes: [] as number[], busiest: 0 };
  let busy = 0;
  const endpoint: ModelEndpoint = async ({ body }) => {
    const request = JSON.parse(Buffer.from(body).toString()) as { inputs: Numbered[] };
    const call = seen.bodies.push(request);
    seen.bytes.push(body.length);
    seen.busiest = Math.max(seen.busiest, ++busy);
    try {
      if (ms > 0) await sleep(ms);
      return Buffer.from(JSON.stringify(await answer(request.inputs, call)));
    } finally {
      busy--;
    }
  };
  return { endpoint, seen, sizes: () => seen.bodies.map(({ inputs }) => inputs.length) };
}

/** A runner over a scratch folder. Every remote model is served by `endpoint`. */
export function ensembles(endpoint?: ModelEndpoint, others: Partial<ModelPorts> = {}) {
  const folder = scratchFolder();
  const logged: string[] = [];
  const ports = {
    objects: fileObjects(folder),
    items: memoryItems(),
    clock: systemClock(Date.UTC(2001, 0, 1, 7)),
    telemetry: {
      log: (_level: string, message: string) => void logged.push(message),
      count: () => undefined,
    },
    models: { endpoint: async () => endpoint!, files: diskModelFiles(folder), ...others },
  };
  const runner = createRunner(ports, modelCache(ports.objects));
  const run = (target: Predictor, rows: readonly unknown[], options?: Partial<RoundOptions>) =>
    runner(target, rows, { deadlineMs: 20_000, lateAdvice: 'Wait less.', ...options });

  return {
    folder,
    ports,
    logged,
    run,
    /** Each row's prediction, or its error. */
    predict: async (...request: Parameters<typeof run>) =>
      (await run(...request)).results.map((result) => (result instanceof Error ? result : result.prediction)),
    async predictionLog(split: string) {
      const files = await ports.objects.list(predictionLogPrefix(split));
      const tables = await Promise.all(
        files.map(async ({ key }) => decodeTable((await ports.objects.get(key))!, LOG_COLUMNS)),
      );
      return tables.flatMap((table) => rowsOf(table));
    },
  };
}

export const failing = (pattern: RegExp | string) =>
  expect.objectContaining({ message: expect.stringMatching(pattern) });
