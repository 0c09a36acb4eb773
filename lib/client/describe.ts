import { contentsFor } from '../batch/commit-rows.js';
import { type BatchFeatureSet, crontabOf, readsOf } from '../definitions/batch-sets.js';
import { givenTo } from '../definitions/call-graph.js';
import { nextFiring } from '../definitions/crontab.js';
import { listOf, type Metadata } from '../definitions/definition.js';
import { DEFAULT_LATE_BY } from '../definitions/derived-sources.js';
import type { Predictor } from '../definitions/ensembles.js';
import { type FeatureSummary, featureSummaries } from '../definitions/feature-metadata.js';
import { dependenciesOf } from '../definitions/kinds.js';
import { monitoringOf } from '../definitions/monitoring.js';
import type { Definition, Project } from '../definitions/project.js';
import { shapeOf, viewOf } from '../definitions/views.js';
import { resultColumns } from '../ensembles/scoring/layout.js';
import { DAWN } from '../features/batch-store/layout.js';
import { readSetState } from '../features/batch-store/set-state.js';
import type { StorePorts } from '../ports/index.js';
import { isRecord } from '../support/collections.js';
import { iso } from '../support/time.js';
import type { Schema } from '../values/types.js';

type Stores = Pick<StorePorts, 'items' | 'clock'>;
type Shape = { readonly key: readonly string[]; readonly columns: Schema };

interface Describer<Defined> {
  /** A source's columns, a set's or service's features, or a model's inputs. */
  readonly shape: (definition: Defined) => Shape;
  /** Its other settings and, given the stores, how it stands. */
  readonly details?: (definition: Defined, stores: Stores | undefined) => object | Promise<object>;
}

const ofSource = ({ schema }: { readonly schema: Schema }): Shape => ({ key: [], columns: schema });

const ofPredictor = (target: Predictor): Shape => ({ key: [], columns: givenTo(target) });

function ofView(target: Parameters<typeof viewOf>[0]): Shape {
  const { keys, request, added } = viewOf(target);
  return { key: Object.keys(keys), columns: { ...request, ...added } };
}

const DESCRIBERS: { readonly [Defined in Definition as Defined['kind']]: Describer<Defined> } = {
  entity: {
    shape: ({ key }) =>
      isRecord(key) ? { key: Object.keys(key), columns: key } : { key: listOf(key), columns: {} },
  },
  'stream-source': {
    shape: ofSource,
    details: ({ timestamp, id, history, stream, derivation }) => ({
      timestamp,
      id,
      history: history?.location,
      stream,
      ...(derivation?.kind === 'join' && {
        on: derivation.on,
        within: derivation.within,
        lateBy: derivation.lateBy ?? DEFAULT_LATE_BY,
      }),
    }),
  },
  'batch-source': {
    shape: ofSource,
    details: ({ timestamp, arrival, from }) => ({ timestamp, arrival, from: from.location }),
  },
  'stream-set': {
    shape: ofView,
    details: ({ features }) => ({
      aggregations: Object.fromEntries(
        Object.entries(features).map(([name, { operation, column, window, every, hop }]) => [
          name,
          { operation, column, window, every, hop },
        ]),
      ),
    }),
  },
  'batch-set': { shape: ofView, details: batchSetDetails },
  service: { shape: ofView },
  model: {
    shape: (model) => ({ key: listOf(model.per), columns: shapeOf(model).inputs }),
    details: (model) => {
      const { split, minRows, trainer, schedule = 'manual' } = model;
      return { split, minRows, trainer, schedule, ...monitoringOf(model) };
    },
  },
  'remote-model': {
    shape: ofPredictor,
    details: ({ host, endpoint, url, batch, concurrency }) => ({ host, endpoint, url, batch, concurrency }),
  },
  'onnx-model': { shape: ofPredictor, details: ({ file, classes, batch }) => ({ file, classes, batch }) },
  'custom-model': {
    shape: ofPredictor,
    details: ({ version, grants, batch }) => ({ version, grants, batch }),
  },
  pipeline: { shape: ofPredictor },
  split: {
    shape: (split) => ({ ...ofPredictor(split), key: listOf(split.by) }),
    details: ({ variants, shadow }) => ({
      variants: Object.entries(variants).map(([name, { model, weight }]) => ({
        name,
        model: model.name,
        weight,
      })),
      shadow: shadow?.name,
    }),
  },
  scoring: {
    shape: (scoring) => ({ key: [], columns: resultColumns(scoring) }),
    details: ({ schedule = 'manual', chunk }) => ({ schedule, chunk }),
  },
};

export interface Summary extends Pick<Definition, 'name' | 'kind'>, Metadata, Shape {
  readonly uses: string[];
  readonly entity?: string;
  readonly features: FeatureSummary[];
}

/** What `list` shows. */
export function summaryOf(definition: Definition): Summary {
  const { name, kind, displayName, description, owner, tags } = definition;
  const uses = [...new Set(dependenciesOf(definition).map((used) => used.name))];
  const { shape } = DESCRIBERS[kind] as Describer<Definition>;
  const entity = 'entity' in definition ? definition.entity?.name : undefined;
  const metadata = { displayName, description, owner, tags };
  return {
    name,
    kind,
    uses,
    entity,
    ...shape(definition),
    ...metadata,
    features: featureSummaries(definition),
  };
}

export async function describe(
  project: Project,
  definition: Definition,
  stores: Stores | undefined,
): Promise<object> {
  const { details } = DESCRIBERS[definition.kind] as Describer<Definition>;
  const usedBy = project.definitions
    .filter((other) => dependenciesOf(other).includes(definition))
    .map(({ name }) => name);
  return { ...summaryOf(definition), usedBy, ...(await details?.(definition, stores)) };
}

async function batchSetDetails(set: BatchFeatureSet, stores: Stores | undefined): Promise<object> {
  const { sql, timestamp, backfillFrom, ttl, size = 'medium' } = set;
  const state = stores && (await readSetState(stores.items, set.name));
  const contents = state && contentsFor(set, state);
  const crontab = crontabOf(set);
  const paused = state?.paused ?? false;
  const stored = contents?.unfinished || contents?.unsynced ? 'unfinished' : 'ready';
  return {
    reads: readsOf(set).map(({ source, policy, window, lateBy }) => ({
      source: source.name,
      policy,
      window,
      lateBy,
    })),
    ...{ sql, timestamp, schedule: crontab ?? 'manual', backfillFrom, ttl, size, paused },
    status: contents ? stored : state?.contents ? 'changed' : 'empty',
    covered:
      contents?.covered.map(({ from, to }) => ({ from: from === DAWN ? null : iso(from), to: iso(to) })) ??
      [],
    nextRun:
      crontab === undefined || paused ? null : iso(nextFiring(crontab, stores?.clock.now() ?? Date.now())),
  };
}
