import { isRecord } from '../../../support/collections.js';
import type { JsonRow } from '../../../values/json-row.js';
import type { ColumnType, Json } from '../../../values/types.js';
import type { Form } from '../../catalog.js';

export interface Image {
  readonly file: string;
  readonly base64: string;
}

export interface Draft {
  readonly texts: ReadonlyMap<string, string>;
  readonly images: ReadonlyMap<string, Image>;
  /** A JSON object of fields that the definition does not declare. */
  readonly others: string;
}

/** What does not read as its type is sent as typed, so that the server says what is wrong with it. */
function valueOf(type: ColumnType, typed: string): Json {
  if (typed === '') return null;
  if (!/^(int|float|double|boolean)$|\[\]$/.test(type)) return typed;
  // Only text keeps every digit of these.
  if (/^(bigint|decimal)/.test(type)) return typed;
  try {
    const value = JSON.parse(typed) as Json;
    return typeof value === 'number' && !Number.isFinite(value) ? typed : value;
  } catch {
    return typed;
  }
}

function parseOthers(others: string): JsonRow | undefined {
  try {
    const value: unknown = JSON.parse(others.trim() || '{}');
    return isRecord(value) ? (value as JsonRow) : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined while the other fields are not a JSON object. `imageAs` says what stands for a chosen image. */
export function rowOf(
  { fields }: Form,
  { texts, images, others }: Draft,
  imageAs: (image: Image) => string,
): JsonRow | undefined {
  const declared = Object.entries(fields).map(([field, type]) => {
    const image = images.get(field);
    return [field, image ? imageAs(image) : valueOf(type, texts.get(field) ?? '')] as const;
  });
  const extra = parseOthers(others);
  return extra && { ...Object.fromEntries(declared), ...extra };
}
