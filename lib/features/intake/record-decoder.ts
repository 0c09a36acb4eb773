import { isUtf8 } from 'node:buffer';
import type { StreamSource } from '../../definitions/sources.js';
import { messageOf } from '../../support/errors.js';
import { memoised } from '../../support/lazy.js';
import { stringifyValues } from '../../values/json-row.js';
import { rowParser } from '../../values/parse-row.js';
import { similarJsonParser } from '../../values/similar-json.js';
import type { CellRow } from '../../values/types.js';
import { eventProblem } from '../check-event.js';
import { deaggregate, isAggregated } from './kpl.js';

/** Leads the JSON of an event that Millrace itself put on a stream, which the source's `decode` must not see. */
const OWN_EVENT = Buffer.from('{"_mr_event":1,');

const SEND_JSON = 'Send one JSON object per record, or give the source a `decode`.';

/** Why some bytes, in base64, are no event. It holds only its own, so that replaying it brings no neighbour again. */
export type Refusal = { readonly problem: string; readonly data: string };

export type Outcome = { readonly row: CellRow } | Refusal;

/** The bytes that carry an event, given as JSON text, on a source's stream. */
export function eventRecord(source: StreamSource, json: string): Buffer {
  const isMarked = source.decode !== undefined && /^\s*\{\s*"/.test(json);
  return isMarked ? Buffer.concat([OWN_EVENT, Buffer.from(json.trimStart().slice(1))]) : Buffer.from(json);
}

/** Finds the events in a record's data, which is base64. None may be ahead of `now`. */
export const recordDecoder = memoised((source: StreamSource): ((data: string, now: number) => Outcome[]) => {
  const [parseJson, parse] = [similarJsonParser(), rowParser(source.schema)];
  const check = (raw: unknown, now: number, data: string): Outcome => {
    const parsed = parse(raw);
    if ('problem' in parsed) return { problem: parsed.problem.message, data };
    const id = source.id === undefined ? null : (parsed.row[source.id] ?? null);
    const problem = eventProblem(source, parsed.row[source.timestamp] ?? null, id, now);
    return problem === undefined ? parsed : { problem, data };
  };

  const fromJson = (text: string, now: number, data: string): Outcome => {
    try {
      return check(parseJson(text), now, data);
    } catch (error) {
      return { problem: `it is not JSON (${messageOf(error)}). ${SEND_JSON}`, data };
    }
  };

  const fromBytes = (bytes: Buffer, now: number, data: string): Outcome[] => {
    if (!source.decode || OWN_EVENT.equals(bytes.subarray(0, OWN_EVENT.length))) {
      return [
        isUtf8(bytes)
          ? fromJson(bytes.toString(), now, data)
          : { problem: `it is not UTF-8 text. ${SEND_JSON}`, data },
      ];
    }
    try {
      const decoded: unknown = source.decode(Buffer.from(bytes));
      if (decoded instanceof Promise) {
        decoded.catch(() => undefined);
        return [{ problem: '`decode` returned a promise. Make it synchronous.', data }];
      }
      if (decoded === null) return [];
      const events: unknown[] = Array.isArray(decoded) ? decoded : [decoded];
      const outcomes = events.map((event) => check(event, now, data));
      // Where nothing was taken, the record is kept whole, so that a mended `decode` can read it again.
      if (outcomes.every((outcome) => 'problem' in outcome)) return outcomes.slice(0, 1);
      return outcomes.map((outcome, index) =>
        'row' in outcome
          ? outcome
          : { ...outcome, data: eventRecord(source, stringifyValues(events[index])).toString('base64') },
      );
    } catch (error) {
      return [{ problem: `\`decode\` threw: ${messageOf(error)}`, data }];
    }
  };

  return (data, now) => {
    const ascii = source.decode ? undefined : asciiOf(data);
    if (ascii !== undefined) return [fromJson(ascii, now, data)];
    const bytes = Buffer.from(data, 'base64');
    if (!isAggregated(bytes)) return fromBytes(bytes, now, data);
    return (
      deaggregate(bytes)?.flatMap((inner) => fromBytes(inner, now, inner.toString('base64'))) ?? [
        { problem: 'it is a damaged KPL aggregate.', data },
      ]
    );
  };
});

/** Most records are ASCII, which needs no Buffer. An aggregate never is. */
function asciiOf(base64: string): string | undefined {
  const text = atob(base64);
  return Buffer.byteLength(text) === text.length ? text : undefined;
}
