import type { Payload } from '../../../stepfunctions/states-language.js';
import { isRecord, ownValue } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import type { Json } from '../../values/types.js';
import { DATA_LIMIT_EXCEEDED, RUNTIME, StatesError } from './errors.js';

/** What paths read: `$` is the state's input and `$$` the context object. */
export interface Scope {
  readonly input: Json;
  readonly context: Readonly<Record<string, Json>>;
}

export const REFERENCE_PATH = /^\$\$?(\.[\w-]+|\[\d+\])*$/;

const MAX_PAYLOAD_BYTES = 256 * 1024;

export function readPath(path: string, { input, context }: Scope): Json {
  let value: Json | undefined = path.startsWith('$$') ? context : input;
  for (const [, field, index] of path.matchAll(/\.([\w-]+)|\[(\d+)\]/g)) {
    if (field === undefined) value = Array.isArray(value) ? value[Number(index)] : undefined;
    else value = isRecord(value) ? ownValue(value, field) : undefined;
  }
  if (value === undefined)
    throw new StatesError(RUNTIME, `The path ${path} matches nothing in ${show(input)}.`);
  return value;
}

/** A copy of the template in which each `"name.$": path` has become `"name": value`, at any depth. */
export function fillTemplate(template: Payload, scope: Scope): Record<string, Json> {
  const fill = (value: unknown): Json =>
    Array.isArray(value) ? value.map(fill) : isRecord(value) ? fillTemplate(value, scope) : (value as Json);
  return Object.fromEntries(
    Object.entries(template).map(([name, value]) =>
      name.endsWith('.$') ? [name.slice(0, -2), readPath(value as string, scope)] : [name, fill(value)],
    ),
  );
}

/** The value as it would arrive over the wire: a copy that shares nothing, or a failure if it is too large. */
export function transmit(value: Json | undefined, what: string): Json {
  const text = JSON.stringify(value ?? null);
  const bytes = Buffer.byteLength(text);
  if (bytes > MAX_PAYLOAD_BYTES) {
    throw new StatesError(
      DATA_LIMIT_EXCEEDED,
      `${what} is ${bytes} bytes; Step Functions allows ${MAX_PAYLOAD_BYTES}.`,
    );
  }
  return JSON.parse(text) as Json;
}
