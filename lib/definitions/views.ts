import type { ColumnType, Schema } from '../values/types.js';
import { resultType } from './aggregations.js';
import { batchKeysOf } from './batch-sets.js';
import { listOf } from './definition.js';
import type { FeatureSet, SetSelection } from './feature-sets.js';
import type { Model } from './models.js';
import type { DerivedData, FeatureService, SetUse } from './services.js';

/** One set's part in a view. */
export interface Lookup {
  readonly set: FeatureSet;
  /** What the lookup's status is reported under: the alias, or else the set's name. */
  readonly label: string;
  /** The row's columns that stand for the set's keys, in the set's order. */
  readonly keys: Schema;
  readonly keyColumns: readonly string[];
  readonly features: readonly { readonly name: string; readonly output: string; readonly type: ColumnType }[];
}

/** A set, a service or a model's inputs, in the one form that lookups and datasets work from. */
export interface View {
  readonly name: string;
  readonly lookups: readonly Lookup[];
  readonly keys: Schema;
  readonly request: Schema;
  /** What a caller's row holds: keys and request fields. */
  readonly given: Schema;
  readonly features: Schema;
  readonly derived: Readonly<Record<string, DerivedData>>;
  /** What Millrace adds to the row: features and derived fields. */
  readonly added: Schema;
}

export function pickColumns(schema: Schema, names: readonly string[]): Schema {
  return Object.fromEntries(Object.entries(schema).filter(([name]) => names.includes(name)));
}

export function omitColumns<Value>(
  row: Readonly<Record<string, Value>>,
  names: readonly string[],
): Record<string, Value> {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
}

export function keysOf(set: FeatureSet): Schema {
  if (set.kind === 'batch-set') return batchKeysOf(set);
  return Object.fromEntries(listOf(set.key).map((key) => [key, set.source.schema[key] ?? 'string']));
}

function featuresOf(set: FeatureSet): Schema {
  if (set.kind === 'batch-set') return set.features;
  return Object.fromEntries(
    Object.entries(set.features).map(([name, aggregation]) => [
      name,
      resultType(aggregation, set.source.schema),
    ]),
  );
}

export function lookupOf(use: SetUse): Lookup {
  const selection: SetSelection = use.kind === 'set-selection' ? use : { kind: 'set-selection', set: use };
  const { set, picked, alias } = selection;
  const renames = new Map(Object.entries(selection.keys ?? {}));
  const types = keysOf(set);
  // A stream set's items are keyed in the order given, which an object loses for a name made of digits.
  const order = set.kind === 'stream-set' ? listOf(set.key) : Object.keys(types);
  const keys = order.map((key) => [renames.get(key) ?? key, types[key]!] as const);
  return {
    set,
    label: alias ?? set.name,
    keys: Object.fromEntries(keys),
    keyColumns: keys.map(([column]) => column),
    features: Object.entries(featuresOf(set))
      .filter(([name]) => picked?.includes(name) ?? true)
      .map(([name, type]) => ({
        name,
        output: alias === undefined ? name : `${alias}_${name}`,
        type,
      })),
  };
}

export function viewOf(target: FeatureSet | FeatureService): View {
  const service: FeatureService =
    target.kind === 'service' ? target : { kind: 'service', name: target.name, sets: [target] };
  const { name, request = {}, derived = {} } = service;
  const lookups = (service.sets ?? []).map(lookupOf);
  const keys = Object.fromEntries(lookups.flatMap((lookup) => Object.entries(lookup.keys)));
  const features = Object.fromEntries(
    lookups.flatMap((lookup) => lookup.features.map(({ output, type }) => [output, type])),
  );
  const derivedTypes = Object.fromEntries(Object.entries(derived).map(([field, { type }]) => [field, type]));
  const given = { ...keys, ...request };
  return { name, lookups, keys, request, given, features, derived, added: { ...features, ...derivedTypes } };
}

/** A model's columns, resolved. */
export interface ModelShape {
  readonly view: View;
  /** What the learner sees. Keys are left out unless they are request fields too. */
  readonly inputs: Schema;
  readonly per: Schema;
  /** What a caller's row holds. */
  readonly given: Schema;
  readonly labelType: ColumnType;
}

export function shapeOf(model: Model): ModelShape {
  const { schema } = model.examples;
  const view = viewOf(
    'kind' in model.inputs
      ? model.inputs
      : { kind: 'service', name: model.name, request: pickColumns(schema, model.inputs) },
  );
  const types = { ...schema, ...view.given };
  const per = Object.fromEntries(listOf(model.per).map((column) => [column, types[column] ?? 'string']));
  return {
    view,
    inputs: { ...view.features, ...view.request, ...view.added },
    per,
    given: { ...view.given, ...per },
    labelType: typeof model.label === 'string' ? (schema[model.label] ?? 'string') : model.label.type,
  };
}
