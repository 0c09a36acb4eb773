import type { Backend } from '../client/backend.js';
import { describe, summaryOf } from '../client/describe.js';
import { givenTo, imageFieldsOf, PREDICTOR_KINDS, reachedBy } from '../definitions/call-graph.js';
import { nextFiring } from '../definitions/crontab.js';
import type { Metadata } from '../definitions/definition.js';
import type { Predictor } from '../definitions/ensembles.js';
import { hasKind, KIND_NAMES } from '../definitions/kinds.js';
import type { Definition } from '../definitions/project.js';
import { findAny } from '../definitions/registry.js';
import { viewOf } from '../definitions/views.js';
import { iso } from '../support/time.js';
import type { Schema } from '../values/types.js';

/** How the playground calls a definition. */
export interface Form {
  readonly route: 'features' | 'predict';
  readonly fields: Schema;
  readonly images: readonly string[];
  /** It may read fields that it does not declare. */
  readonly isOpen: boolean;
}

export type Entry = ReturnType<typeof summaryOf> &
  Metadata & { readonly kindName: string; readonly form?: Form };

/** What `describe` prints. These fields are picked out; the page lists the rest as they come. */
export interface Details {
  readonly schedule?: string;
  readonly nextRun?: string | null;
  readonly paused?: boolean;
  readonly covered?: readonly { readonly from: string | null; readonly to: string }[];
  readonly sql?: string;
  readonly aggregations?: Readonly<Record<string, Readonly<Record<string, string | undefined>>>>;
  readonly [setting: string]: unknown;
}

export function entryOf(definition: Definition): Entry {
  return { ...summaryOf(definition), kindName: KIND_NAMES[definition.kind], form: formOf(definition) };
}

function formOf(definition: Definition): Form | undefined {
  if (definition.kind === 'stream-set' || definition.kind === 'batch-set' || definition.kind === 'service')
    return { route: 'features', fields: viewOf(definition).given, images: [], isOpen: false };
  if (!hasKind(definition, ...PREDICTOR_KINDS)) return undefined;
  const target = definition as Predictor;
  const declared = givenTo(target);
  const images = reachedBy(target)
    .flatMap(imageFieldsOf)
    .filter((field) => target.kind !== 'pipeline' || declared[field] === 'string');
  return {
    route: 'predict',
    fields: { ...Object.fromEntries(images.map((field) => [field, 'string'])), ...declared },
    images,
    isOpen: target.kind === 'split' || Object.keys(declared).length === 0,
  };
}

export async function detailsOf(backend: Backend, name: string): Promise<Details> {
  const details = (await describe(backend.project, findAny(backend.project, name), backend)) as Details;
  const { schedule = 'manual' } = details;
  return {
    nextRun: schedule === 'manual' ? null : iso(nextFiring(schedule, backend.clock.now())),
    ...details,
  };
}
