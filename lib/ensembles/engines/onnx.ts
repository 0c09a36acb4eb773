import { createHash } from 'node:crypto';
import { onnxShape } from '../../definitions/call-graph.js';
import type { OnnxModel } from '../../definitions/external-models.js';
import { userRowMaker } from '../../features/user-code.js';
import { isS3Address } from '../../ports/file-matching.js';
import type { ModelFiles } from '../../ports/models.js';
import { memoised } from '../../support/lazy.js';
import { jsonRowMaker } from '../../values/json-row.js';
import type { CellRow } from '../../values/types.js';
import type { Engine, EnsemblePorts, Outcome } from '../engine.js';
import { rowChecker } from '../rows.js';
import { Loader } from './loader.js';
import type { Graph } from './onnx-graph.js';
import { batchKeyOf, paceOf } from './external.js';
import { featureReader } from './stored.js';

/** The file is held twice while it loads, and the API's function has 1 GB. */
const MAX_FILE_BYTES = 300e6;
const S3_CHECK_MS = 10_000;

interface Loaded {
  readonly stamp: string;
  readonly version: string;
  readonly graph: Graph;
}

const loaderOf = memoised(
  ({ name, file }: OnnxModel) => new Loader<Loaded>(name, isS3Address(file) ? S3_CHECK_MS : 0),
);

async function load(files: ModelFiles, model: OnnxModel, held?: Loaded): Promise<Loaded> {
  const file = await files(model.file, { maxBytes: MAX_FILE_BYTES, unless: held?.stamp });
  if (!file) return held as Loaded;
  // The construct fixes this variable as it bundles, which leaves the import out where no model needs it.
  const onnx = process.env.MILLRACE_BUNDLES_ONNX === 'no' ? undefined : await import('./onnx-graph.js');
  if (!onnx) throw new Error('This function was bundled without ONNX. Deploy again.');
  const version = createHash('sha256').update(file.bytes).digest('hex').slice(0, 12);
  return { stamp: file.stamp, version, graph: await onnx.openGraph(model, file.bytes) };
}

export function onnxEngine(ports: EnsemblePorts, model: OnnxModel): Engine {
  const { name } = model;
  const { view, columns } = onnxShape(model);
  const check = rowChecker(view.given, Object.keys(Array.isArray(model.inputs) ? view.given : view.keys));
  const read = featureReader(ports, view);
  const [toUserRow, toFeatures] = [userRowMaker(view.given), jsonRowMaker(columns)];
  return {
    name,
    pace: paceOf(model),
    prepare(raw) {
      const row = check(raw);
      return { row, key: model.batch?.key ? batchKeyOf(model, toUserRow(row)) : '', bytes: 0 };
    },
    async open(round) {
      const { graph, version } = await loaderOf(model).get(round, ports.telemetry, (held) =>
        load(ports.models.files, model, held),
      );
      return async (rows) => {
        const filled = await read(rows as CellRow[]);
        return (await graph(filled)).map((result, index): Outcome | Error => {
          if (result instanceof Error) return result;
          const features = round.options.trace ? toFeatures(filled[index] as CellRow) : undefined;
          return { ...result, model: { name, entity: null, version }, features };
        });
      };
    },
  };
}
