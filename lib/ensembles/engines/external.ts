// What the engines of remote, custom and ONNX models have in common.
import type { CustomModel, ExternalModel, RemoteModel } from '../../definitions/external-models.js';
import { durationMs } from '../../definitions/windows.js';
import { CallError, type ModelPorts } from '../../ports/models.js';
import { ownValue } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { memoised } from '../../support/lazy.js';
import { counted } from '../../support/wording.js';
import type { CellRow, Schema } from '../../values/types.js';
import { BatchSizer } from '../batch-sizer.js';
import type { Engine, Outcome, Pace, Prepared } from '../engine.js';
import { Gate } from '../gate.js';
import { imageInliner } from '../images.js';
import { jsonText, recordOf, rowChecker } from '../rows.js';

type Row = Readonly<Record<string, unknown>>;

const DEFAULT_MAX_ROWS = 256;
/** BLIP's five captions for each of this many images fit in the smallest GPU. */
const HUGGING_FACE_MAX_ROWS = 32;
/** Of SageMaker's 6 MiB. The rest is for what `encode` adds. */
const DEFAULT_MAX_BYTES = 5_000_000;

export const paceOf = memoised((model: ExternalModel): Pace => {
  const { max, size, maxBytes = DEFAULT_MAX_BYTES, latency = '2s' } = model.batch ?? {};
  const { concurrency = 4, timeout } = model.kind === 'onnx-model' ? { concurrency: 1 } : model;
  const isRemote = model.kind === 'remote-model';
  const usual = isRemote && model.host?.kind === 'hugging-face' ? HUGGING_FACE_MAX_ROWS : DEFAULT_MAX_ROWS;
  return {
    gate: new Gate(concurrency),
    sizer: new BatchSizer(max ?? usual, durationMs(latency)),
    fixedSize: size,
    maxBytes: isRemote ? maxBytes : (model.batch?.maxBytes ?? Infinity),
    timeoutMs: timeout && durationMs(timeout),
    // A call in this process is cheap, so it can be given more benefit of the doubt.
    probes: isRemote ? 10 : 40,
  };
});

export function batchKeyOf({ batch }: ExternalModel, row: Row): string {
  const key = batch?.key;
  return key === undefined ? '' : jsonText(typeof key === 'string' ? ownValue(row, key) : key(row));
}

/** Types a row by the model's `input`, if it has one, and inlines its images. */
export function rowPreparer(
  ports: ModelPorts,
  model: RemoteModel | CustomModel,
  rowMaker: (schema: Schema) => (row: CellRow) => Row,
  finish: (row: Row) => Prepared,
): Engine['prepare'] {
  const [check, make] = model.input ? [rowChecker(model.input), rowMaker(model.input)] : [];
  const inline = imageInliner(ports, model);
  return (raw, round) => {
    const row = check && make ? make(check(raw)) : { ...recordOf(raw) };
    return inline ? inline(row, round).then(finish) : finish(row);
  };
}

/** With any other number of results, none could be trusted to be its row's. */
export function outcomesOf(
  { name, version }: RemoteModel | CustomModel,
  results: unknown,
  rows: number,
  fix: string,
): (Outcome | Error)[] {
  const list = ArrayBuffer.isView(results) ? Array.from(results as unknown as Iterable<unknown>) : results;
  if (!Array.isArray(list) || list.length !== rows) {
    const got = Array.isArray(list) ? `${list.length} results` : show(results);
    throw new CallError('rows', `it gave ${got} for ${counted(rows, 'row')}. ${fix}`);
  }
  const about = version === undefined ? {} : { model: { name, entity: null, version } };
  return Array.from(list, (result: unknown) =>
    result instanceof Error ? result : { prediction: result, ...about },
  );
}
