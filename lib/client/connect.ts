import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findPredictor } from '../definitions/call-graph.js';
import type { Predictor } from '../definitions/ensembles.js';
import { findDefinition, findView, unchosenFeatures } from '../definitions/registry.js';
import { omitColumns, shapeOf } from '../definitions/views.js';
import type { RequestOptions } from '../handlers/api/protocol.js';
import { collect } from '../support/collections.js';
import { inScratch } from '../support/scratch.js';
import { userValue } from '../values/convert-cell.js';
import { type JsonRow, stringifyValues } from '../values/json-row.js';
import { cellParser } from '../values/parse-cell.js';
import type { ColumnType, Schema } from '../values/types.js';
import type { Backend } from './backend.js';
import { operate, rowsBetween } from './batch-sets.js';
import { buildDataset } from './build-dataset.js';
import type { Client, ConnectOptions } from './client-types.js';
import { openBackend } from './open-backend.js';
import { backfill } from './backfill.js';
import { predictRows } from './predict-rows.js';
import { score } from './score.js';
import { train } from './train.js';
import { sendFiles } from './request-file.js';
import { requestRows } from './request-rows.js';

/** Opens a project on the laptop or, with `aws`, finds its deployment. Close the client when done. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  const warn = options.onWarning ?? ((message) => process.emitWarning(message, 'MillraceWarning'));
  const loadFile = async (): Promise<Parameters<typeof openBackend>[0]> => {
    const { DEFAULT_CONFIG, loadConfig } = await import('../config/load-config.js');
    return loadConfig(options.config ?? DEFAULT_CONFIG);
  };
  const config =
    options.project && options.config === undefined ? { project: options.project } : await loadFile();
  const backend = await openBackend(config, options, {
    log: (level, message) => level !== 'info' && warn(message),
    count: () => undefined,
  });
  return clientOf(backend, options);
}

/** Results are built from the definitions at run time, so their static types are asserted here, once. */
function clientOf(backend: Backend, { onProgress }: ConnectOptions): Client {
  const { project, telemetry } = backend;
  const nameOf = (target: { readonly name: string } | string): string =>
    typeof target === 'string' ? target : target.name;
  const timeText = (time: string | Date | undefined): string | undefined =>
    time instanceof Date ? time.toISOString() : time;

  return {
    async get(features, rows, options) {
      const view = findView(project, nameOf(features));
      const chosen = options?.features && { features: options.features };
      const toValues = valuesMaker({ ...view.given, ...view.added });
      const results = await requestRows(backend, 'features', view.name, rows, undefined, chosen);
      return results.map((result) =>
        'error' in result ? result : { ...result, values: toValues(result.values) },
      ) as never;
    },

    async predict(target: Predictor | string, rows: readonly unknown[], options?: RequestOptions) {
      const model = findPredictor(project, nameOf(target));
      const results = await predictRows(backend, model, rows, options);
      if (model.kind !== 'model') return results as never;
      const toLabel = valueMaker(shapeOf(model).labelType);
      // A regression's prediction is a plain number, whatever its label's type.
      return results.map((result) =>
        'error' in result || !result.probabilities
          ? result
          : { ...result, prediction: toLabel(result.prediction) },
      ) as never;
    },

    async send(source, events, file) {
      if (typeof events !== 'string') return requestRows(backend, 'events', nameOf(source), events);
      return collect(sendFiles(backend, nameOf(source), events, file));
    },

    async dataset(features, options) {
      const view = findView(project, nameOf(features));
      const unwanted = unchosenFeatures(view, options.features);
      if (!('rows' in options)) {
        const range = { from: timeText(options.from), to: timeText(options.to) };
        const { schema, batches } = await rowsBetween(backend, view.name, range, onProgress);
        return (await collect(batches)).map(valuesMaker(omitColumns(schema, unwanted))) as never;
      }
      const { rows, timestamp } = options;
      return withFile(rows, async (path) => {
        const { batches, schema, warnings } = await buildDataset(
          backend,
          { name: nameOf(features), rows: path, timestamp, options: options.file },
          onProgress,
        );
        for (const warning of warnings) telemetry.log('warn', warning);
        const computed: Schema = { [timestamp]: 'timestamp', ...view.given, ...view.added };
        const toValues = valuesMaker(
          typeof rows === 'string' && !/\.jsonl?(\.gz)?$/.test(rows) ? schema : computed,
        );
        const own = (index: number): object => (typeof rows === 'string' ? {} : (rows[index] ?? {}));
        return (await collect(batches)).map((row, index) =>
          omitColumns({ ...row, ...own(index), ...toValues(row) }, unwanted),
        ) as never;
      });
    },

    async run(target: { readonly name: string } | string) {
      const { kind, name } = findDefinition(project, nameOf(target), 'batch-set', 'scoring');
      return (await (kind === 'scoring'
        ? score(backend, name, onProgress)
        : operate(backend, { action: 'run', set: name }, onProgress))) as never;
    },
    backfill: (set, { from, to } = {}) =>
      backfill(backend, { set: set && nameOf(set), from: timeText(from), to: timeText(to) }, onProgress),
    train: (model) => train(backend, nameOf(model), onProgress),
    close: () => backend.close(),
  };
}

/** From a JSON form to what users' functions see. */
function valueMaker(type: ColumnType): (json: unknown) => unknown {
  const [parse, convert] = [cellParser(type), userValue(type)];
  return (json) => convert(parse(json));
}

function valuesMaker(schema: Schema): (row: JsonRow) => Record<string, unknown> {
  const columns = Object.entries(schema).map(([name, type]) => ({ name, convert: valueMaker(type) }));
  return (row) =>
    Object.fromEntries(
      columns.filter(({ name }) => name in row).map(({ name, convert }) => [name, convert(row[name])]),
    );
}

function withFile<T>(rows: readonly unknown[] | string, use: (path: string) => Promise<T>): Promise<T> {
  if (typeof rows === 'string') return use(rows);
  return inScratch(async (folder) => {
    const path = join(folder, 'rows.jsonl');
    await writeFile(path, rows.map((row) => `${stringifyValues(row)}\n`).join(''));
    return use(path);
  });
}
