import type { RemoteModel } from '../../definitions/external-models.js';
import { hostBatchKey, hostRequest, isBrokenHost } from '../../definitions/host-endpoints.js';
import { userRowMaker } from '../../features/user-code.js';
import { CallError, type ModelPorts } from '../../ports/models.js';
import { messageOf, show } from '../../support/errors.js';
import { jsonRowMaker } from '../../values/json-row.js';
import { parseJson } from '../../values/json.js';
import type { Engine } from '../engine.js';
import { jsonText } from '../rows.js';
import { batchKeyOf, outcomesOf, paceOf, rowPreparer } from './external.js';

const JSON_TYPE = 'application/json';
/** `{"inputs":[]}`, and a comma for the row. */
const FRAMING_BYTES = 14;

export function remoteEngine(ports: ModelPorts, model: RemoteModel): Engine {
  const { name, host, contentType = JSON_TYPE, accept = JSON_TYPE } = model;
  const encode = model.encode ?? ((rows) => (host ? hostRequest({ name, host }, rows) : { inputs: rows }));
  const fix = model.decode
    ? 'Make decode return one result per row.'
    : 'It must answer with a JSON array of one result per row, or the model needs a decode.';

  const bodyOf = (rows: unknown[]): Uint8Array => {
    const body = encode(rows);
    return body instanceof Uint8Array ? body : Buffer.from(typeof body === 'string' ? body : jsonText(body));
  };
  const resultsOf = (answer: Uint8Array, rows: unknown[]): unknown => {
    const text = (): string => new TextDecoder().decode(answer);
    const isText = accept.startsWith('text/') || /json-?l|ndjson/.test(accept);
    let body: unknown = answer;
    try {
      if (isText) body = text();
      else if (accept.includes('json')) body = parseJson(text());
    } catch {
      throw new CallError('unclear', `its answer ${show(text())} is not JSON. Set accept to its media type.`);
    }
    try {
      return model.decode ? model.decode(body, rows) : body;
    } catch (error) {
      throw new CallError('rows', `decode threw: ${messageOf(error)}`);
    }
  };

  return {
    name,
    pace: paceOf(model),
    // Users' functions see dates as dates. With none, a `date` must leave as YYYY-MM-DD.
    prepare: rowPreparer(ports, model, model.encode ? userRowMaker : jsonRowMaker, (row) => ({
      row,
      key: `${batchKeyOf(model, row)}\n${host ? hostBatchKey(host, row) : ''}`,
      bytes: Buffer.byteLength(jsonText(row)) + FRAMING_BYTES,
    })),
    async open() {
      const endpoint = await ports.endpoint(name);
      return async (rows, signal) => {
        const call = { body: bodyOf(rows), contentType, accept, signal };
        const answer = await endpoint(call).catch((error: unknown) => {
          const { status = 0, body = '' } = error instanceof CallError ? error.answer : {};
          throw host && isBrokenHost(host, status, body) ? new CallError('unclear', messageOf(error)) : error;
        });
        return outcomesOf(model, resultsOf(answer, rows), rows.length, fix);
      };
    },
  };
}
