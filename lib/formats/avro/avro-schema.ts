import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { DAY } from '../../support/time.js';
import { decimalCell } from '../../values/decimal.js';
import { elementType, isColumnType, type ColumnType, type ScalarType } from '../../values/types.js';
import {
  MAX_SCALE,
  signedBigEndian,
  textOrBytes,
  TICKS_PER_MS,
  timeOfDay,
  wholeMilliseconds,
} from '../binary-values.js';
import type { ByteReader } from './byte-reader.js';

export interface AvroType {
  /** Holds the values without loss. Records, maps, deep arrays and mixed unions are JSON text. */
  readonly type: ColumnType;
  readonly isNested?: boolean;
  readonly fields?: (AvroType & { readonly name: string })[];
  readonly read: (from: ByteReader) => unknown;
}

type Node = Record<string, unknown>;

const NULL: AvroType = { type: 'string', read: () => null };
const PRIMITIVES = new Map<unknown, AvroType>([
  ['null', NULL],
  ['boolean', { type: 'boolean', read: (from) => from.buffer[from.skip(1)] !== 0 }],
  ['int', { type: 'int', read: (from) => from.int() }],
  ['long', { type: 'bigint', read: (from) => from.long() }],
  ['float', { type: 'float', read: (from) => from.buffer.readFloatLE(from.skip(4)) }],
  ['double', { type: 'double', read: (from) => from.buffer.readDoubleLE(from.skip(8)) }],
  ['string', { type: 'string', read: (from) => textOrBytes(from.bytes()) }],
  ['bytes', { type: 'string', read: (from) => textOrBytes(from.bytes()) }],
]);

/** Compiles a writer's schema. `named` holds the types defined so far, by their full names. */
export function avroType(schema: unknown, named = new Map<string, AvroType>(), space = ''): AvroType {
  if (Array.isArray(schema)) return union(schema.map((branch) => avroType(branch, named, space)));
  if (!isRecord(schema)) {
    const name = String(schema);
    const known = PRIMITIVES.get(schema) ?? named.get(`${space}.${name}`) ?? named.get(name);
    return known ?? invalid(schema);
  }
  if (schema.type === 'array') return array(avroType(schema.items, named, space));
  if (schema.type === 'map') return map(avroType(schema.values, named, space));
  if (!['record', 'enum', 'fixed'].includes(schema.type as string)) {
    return logical(schema) ?? avroType(schema.type, named, space);
  }

  const prefix = typeof schema.namespace === 'string' ? schema.namespace : space;
  const given = String(schema.name);
  const name = given.includes('.') || prefix === '' ? given : `${prefix}.${given}`;
  const type =
    schema.type === 'record' ? record([]) : schema.type === 'enum' ? symbol(schema) : fixed(schema);
  // Named before its fields are compiled, since they may refer to it.
  named.set(name, type);
  const inner = name.slice(0, Math.max(0, name.lastIndexOf('.')));
  for (const field of type.fields ? (schema.fields as Node[]) : []) {
    type.fields!.push({ ...avroType(field.type, named, inner), name: String(field.name) });
  }
  return type;
}

function record(fields: NonNullable<AvroType['fields']>): AvroType {
  const read = (from: ByteReader): Node =>
    Object.fromEntries(fields.map((field) => [field.name, field.read(from)]));
  return { type: 'string', isNested: true, fields, read };
}

function union(branches: AvroType[]): AvroType {
  const present = branches.filter((branch) => branch !== NULL);
  const { type, isNested } = present.length === 1 ? present[0]! : { type: NULL.type, isNested: true };
  return { type, isNested, read: (from) => chosen(branches, from).read(from) };
}

function array(item: AvroType): AvroType {
  const isNested = item.isNested || elementType(item.type) !== undefined;
  const read = (from: ByteReader): unknown[] => {
    const items: unknown[] = [];
    from.items(() => items.push(item.read(from)));
    return items;
  };
  return { type: isNested ? 'string' : `${item.type as ScalarType}[]`, isNested, read };
}

function map(value: AvroType): AvroType {
  const entries = array({ ...value, read: (from) => [from.bytes().toString(), value.read(from)] });
  const read = (from: ByteReader): Node => Object.fromEntries(entries.read(from) as [string, unknown][]);
  return { type: 'string', isNested: true, read };
}

function symbol({ symbols }: Node): AvroType {
  return { type: 'string', read: (from) => chosen(symbols as string[], from) };
}

function fixed(schema: Node): AvroType {
  const size = Number.isInteger(schema.size) ? (schema.size as number) : invalid(schema);
  return logical(schema, size) ?? { type: 'string', read: (from) => textOrBytes(from.bytes(size)) };
}

/** Undefined for a logical type that is unknown or misplaced, which Avro says to ignore. */
function logical(schema: Node, size?: number): AvroType | undefined {
  const name = String(schema.logicalType);
  if (name === 'decimal' && (schema.type === 'bytes' || schema.type === 'fixed')) {
    const scale = Number(schema.scale ?? 0);
    if (!Number.isInteger(scale) || scale < 0 || scale > MAX_SCALE) invalid(schema);
    const type = `decimal(${Number(schema.precision)},${scale})`;
    const read = (from: ByteReader): string => decimalCell(signedBigEndian(from.bytes(size)), scale);
    return { type: isColumnType(type) ? type : 'string', read };
  }
  if (name === 'uuid' && size === 16) {
    const groups = /(.{8})(.{4})(.{4})(.{4})/;
    return { type: 'string', read: (from) => from.bytes(16).toString('hex').replace(groups, '$1-$2-$3-$4-') };
  }
  if (schema.type !== 'int' && schema.type !== 'long') return undefined;
  if (name === 'date') return { type: 'date', read: (from) => new Date(from.int() * DAY) };
  const [, kind, unit] = /^(?:local-)?(timestamp|time)-(millis|micros|nanos)$/.exec(name) ?? [];
  if (!unit) return undefined;
  const ticks = TICKS_PER_MS[unit.toUpperCase() as keyof typeof TICKS_PER_MS];
  return kind === 'time'
    ? { type: 'string', read: (from) => timeOfDay(BigInt(from.long()), ticks) }
    : { type: 'timestamp', read: (from) => new Date(wholeMilliseconds(BigInt(from.long()), ticks)) };
}

function chosen<T>(choices: readonly T[], from: ByteReader): T {
  const choice = choices[from.int()];
  if (choice === undefined) throw new Error('a value is not one of those that its schema lists');
  return choice;
}

function invalid(schema: unknown): never {
  throw new Error(`its schema has the unknown type ${show(schema)}`);
}
