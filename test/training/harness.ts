import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as m from 'millrace';
import type { Backend } from '../../lib/client/backend.js';
import { train } from '../../lib/client/train.js';
import { shapeOf } from '../../lib/definitions/views.js';
import { type StepEvent, workflowHandler } from '../../lib/handlers/workflow.js';
import { modelCache } from '../../lib/inference/model-cache.js';
import { type Prediction, predictor } from '../../lib/inference/predict.js';
import { diskFiles } from '../../lib/local/disk-files.js';
import { duckdbSql } from '../../lib/local/duckdb-sql.js';
import { fileObjects } from '../../lib/local/file-objects.js';
import { localWorkflows } from '../../lib/local/local-workflows.js';
import { systemClock } from '../../lib/ports/clock.js';
import type { ObjectStore } from '../../lib/ports/object-store.js';
import type { TrainingJobs } from '../../lib/ports/training-jobs.js';
import type { CellRow } from '../../lib/values/types.js';
import { memoryItems } from '../helpers/memory-stores.js';
import { scratchFolder } from '../helpers/scratch-folder.js';

/** The training workflow and serving, in this thread, over one set of stores. */
export function trainingPlatform(
  folder = scratchFolder(),
  objects: ObjectStore = fileObjects(join(folder, 'objects')),
) {
  const ports = {
    objects,
    items: memoryItems(),
    files: diskFiles(folder),
    sql: duckdbSql(join(folder, 'objects'), join(folder, 'spill')),
    clock: systemClock(Date.UTC(2020, 0, 1)),
    telemetry: { log: () => undefined, count: () => undefined },
    jobs: undefined as TrainingJobs | undefined,
  };
  const cache = modelCache(objects);
  /** `intercept` sees each Task first, and may throw as a Lambda that died would. */
  function backend(model: m.Model, intercept?: (event: StepEvent) => unknown) {
    const project = m.project('test', { include: [model] });
    const workflows = localWorkflows({
      objects,
      concurrency: 4,
      invoke: async (workflow, payload) => {
        await intercept?.(payload as StepEvent);
        return workflowHandler(workflow, project, ports)(payload as StepEvent);
      },
    });
    return {
      ...ports,
      project,
      workflows,
      pollMs: 1000,
      discard: async () => undefined,
    } as unknown as Backend;
  }
  return {
    folder,
    ports,
    backend,
    write: (file: string, rows: readonly object[]) =>
      writeFileSync(join(folder, file), rows.map((row) => JSON.stringify(row)).join('\n')),
    train: (model: m.Model, intercept?: (event: StepEvent) => unknown) =>
      train(backend(model, intercept), model.name),
    predict(model: m.Model, rows: readonly CellRow[]) {
      const nulls = Object.fromEntries(Object.keys(shapeOf(model).given).map((name) => [name, null]));
      return predictor(ports, cache, model)(rows.map((row) => ({ ...nulls, ...row }))) as Promise<
        Prediction[]
      >;
    },
  };
}

export const SALES = {
  day: 'timestamp',
  shop: 'string',
  x: 'double',
  kind: 'string',
  sold: 'boolean',
  units: 'int',
  price: 'double',
} as const;
export const sales = m.batchSource('sales', {
  from: m.files('sales.jsonl'),
  schema: SALES,
  timestamp: 'day',
});

/** A row a day from 2001-01-01. `sold` follows x; the shop "contrary" has it the other way round. */
export function salesOf(shop: string | null, rows: number, from = 0) {
  return Array.from({ length: rows }, (_, index) => {
    const day = from + index;
    const x = ((day * 37) % 101) / 100;
    const kind = ['a', 'b', 'c'][day % 3];
    const sold = x > 0.5 !== (shop === 'contrary');
    return {
      day: new Date(Date.UTC(2001, 0, 1 + day)).toISOString(),
      shop,
      x,
      kind,
      sold,
      units: day % 3,
      price: 3 * x + (day % 3),
    };
  });
}

export function salesModel(options: object = {}) {
  const defaults = {
    examples: sales,
    inputs: ['x', 'kind'],
    label: 'sold',
    per: 'shop',
    minRows: 20,
    trainer: m.decisionTree(),
    split: { at: '2001-04-11' },
  } as const;
  return m.model('sold', { ...defaults, ...options }) as m.Model;
}
