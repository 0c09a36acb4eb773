// All that the page can ask for. It imports these types, so both sides are checked against one table.
import pMap from 'p-map';
import * as z from 'zod/mini';
import type { Backend } from '../client/backend.js';
import { modelDrift, retraining } from '../client/drift.js';
import { listRuns } from '../client/list-runs.js';
import { modelVersions, versionReport } from '../client/model-versions.js';
import type { Target } from '../client/open-backend.js';
import { pendingWork } from '../client/pending-work.js';
import { definitionsOf, findAny } from '../definitions/registry.js';
import { listQuarantined } from '../features/quarantine.js';
import { lastVerification } from '../features/verification/last-verification.js';
import { MillraceError } from '../support/errors.js';
import { iso } from '../support/time.js';
import type { JsonRow } from '../values/json-row.js';
import { ACTION_REQUEST, perform } from './actions.js';
import { detailsOf, entryOf } from './catalog.js';
import type { LiveProject } from './live-project.js';
import { historyOf, profileOf } from './set-values.js';
import type { Tasks } from './tasks.js';

const MAX_RUNS = 200;
const EVENTS_SHOWN = 200;
const LONGEST_EVENT = 2000;

/** How the server was started. */
export interface Setting {
  /** As given, and as `connect` takes it. */
  readonly target: Target & { readonly config?: string };
  /** The deployment's stage, or null on the laptop. */
  readonly stage: string | null;
  /** The time that `--now` fixed. */
  readonly now: string | null;
  readonly servesApi: boolean;
  readonly firesSchedules: boolean;
}

export interface Context {
  readonly live: LiveProject;
  readonly tasks: Tasks;
  readonly setting: Setting;
}

type Operation<Input, Output> = (context: Context, input: Input) => Promise<Output>;

function operation<Input, Output>(
  schema: z.ZodMiniType<Input>,
  run: (context: Context, input: Input) => Output | Promise<Output>,
): Operation<Input, Output> {
  return async (context, input) => {
    const parsed = schema.safeParse(input);
    if (parsed.success) return run(context, parsed.data);
    const fields = parsed.error.issues.map(({ path }) => path.join('.') || 'its fields');
    throw new MillraceError(`The request is wrong in ${fields.join(', ')}. Reload the page.`);
  };
}

function reading<Input, Output>(
  schema: z.ZodMiniType<Input>,
  read: (backend: Backend, input: Input) => Output | Promise<Output>,
): Operation<Input, Output> {
  return operation(schema, ({ live }, input) => live.use((backend) => read(backend, input)));
}

const nothing = z.strictObject({});
const named = z.strictObject({ name: z.string() });
const row = z.record(z.string(), z.unknown()) as z.ZodMiniType<JsonRow>;

export const OPERATIONS = {
  status: operation(nothing, ({ live, tasks, setting }) => ({
    ...setting,
    project: live.project?.name ?? null,
    error: live.error,
    revision: live.revision,
    finished: tasks.finished,
    tasks: tasks.list(),
  })),
  act: operation(ACTION_REQUEST, ({ live, tasks }, request) =>
    tasks.start(request.action, request.name, (onProgress) =>
      live.use((backend) => perform(backend, request, onProgress)),
    ),
  ),

  catalog: reading(nothing, ({ project }) => project.definitions.map(entryOf)),
  pending: reading(nothing, (backend) => pendingWork(backend.project, backend)),
  details: reading(named, (backend, { name }) => detailsOf(backend, name)),
  runs: reading(
    z.strictObject({ name: z.optional(z.string()), limit: z.int().check(z.gte(1), z.lte(MAX_RUNS)) }),
    (backend, { name, limit }) => listRuns(backend, name && findAny(backend.project, name).name, limit),
  ),
  quarantine: reading(nothing, (backend) =>
    pMap(
      definitionsOf(backend.project, 'stream-source'),
      async (source) => {
        const events = await listQuarantined(backend, source);
        const newest = events.slice(-EVENTS_SHOWN).reverse();
        return {
          source: source.name,
          count: events.length,
          newest: newest.map(({ arrived, reason, event }) => ({
            arrived: iso(arrived),
            reason,
            event: event.length > LONGEST_EVENT ? `${event.slice(0, LONGEST_EVENT)}…` : event,
          })),
        };
      },
      { concurrency: 8 },
    ),
  ),

  profile: reading(named, (backend, { name }) => profileOf(backend, name)),
  history: reading(
    z.strictObject({
      name: z.string(),
      key: row,
      days: z.number().check(z.positive(), z.lte(3660)),
      until: z.optional(z.string()),
    }),
    historyOf,
  ),
  verification: reading(named, ({ project, objects }, { name }) =>
    lastVerification(objects, findAny(project, name).name),
  ),

  versions: reading(named, async (backend, { name }) =>
    (await modelVersions(backend, name)).map(({ version, serving, trainedAt, data, metrics, entities }) => ({
      ...{ version, serving, trainedAt, data, metrics, entities },
    })),
  ),
  report: reading(z.strictObject({ name: z.string(), version: z.int() }), (backend, { name, version }) =>
    versionReport(backend, name, version),
  ),
  drift: reading(named, async (backend, { name }) => ({
    report: await modelDrift(backend, name),
    retraining: await retraining(backend, name),
  })),

  features: reading(z.strictObject({ name: z.string(), row }), async ({ api }, input) => {
    const [result] = await api('features', input.name, [input.row]);
    return result!;
  }),
  predict: reading(z.strictObject({ name: z.string(), row }), async ({ api }, input) => {
    const [result] = await api('predict', input.name, [input.row], { trace: true });
    return result!;
  }),
};

export type OperationName = keyof typeof OPERATIONS;
export type InputOf<Name extends OperationName> = Parameters<(typeof OPERATIONS)[Name]>[1];
export type OutputOf<Name extends OperationName> = Awaited<ReturnType<(typeof OPERATIONS)[Name]>>;
