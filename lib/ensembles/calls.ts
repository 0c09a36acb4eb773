import { SHADOW_VARIANT } from '../definitions/ensemble-tables.js';
import type { Callable, Pipeline, Predictor, TrafficSplit } from '../definitions/ensembles.js';
import { KIND_NAMES } from '../definitions/kinds.js';
import type { Caller, Detail } from '../definitions/model-calls.js';
import { userRowMaker } from '../features/user-code.js';
import { getOrAdd } from '../support/collections.js';
import { memoised } from '../support/lazy.js';
import { variantAssigner } from './assign-variant.js';
import { Batcher } from './batcher.js';
import type { Engine, Outcome } from './engine.js';
import { failureOf } from './failures.js';
import type { LoggedCall, PredictionLog } from './prediction-log.js';
import type { Round } from './round.js';
import { abridged, rowChecker } from './rows.js';
import { startStep, type TraceStep } from './trace.js';

/** What runs in batches, as opposed to what only calls others. */
export type Leaf = Exclude<Callable, Pipeline | TrafficSplit>;

/** A shadow's call, put off until the answers are ready. */
export interface ShadowCall {
  readonly split: TrafficSplit;
  readonly model: Predictor;
  readonly row: unknown;
  readonly logged: LoggedCall;
}

/** Where a call stands in its row's work. */
interface Place {
  readonly depth: number;
  readonly steps?: TraceStep[];
}

const assignerOf = memoised(variantAssigner);
const inputReaderOf = memoised(({ input }: Pipeline) => {
  const [check, make] = [rowChecker(input), userRowMaker(input)];
  return (raw: unknown) => make(check(raw));
});

/** Calls any definition with one row, within one round. */
export class Calls {
  readonly shadows: ShadowCall[] = [];
  private readonly batchers = new Map<Engine, Batcher>();

  constructor(
    readonly round: Round,
    private readonly engineOf: (leaf: Leaf) => Engine,
    /** None for shadows: a split within a shadow serves nobody, so it logs nothing and has no shadow. */
    private readonly log?: PredictionLog,
  ) {}

  async call(target: Callable, row: unknown, { depth, steps }: Place): Promise<Detail> {
    const endStep =
      steps && startStep(steps, target, { depth, row, elapsedMs: () => this.round.elapsedMs() });
    try {
      const inner = { depth: depth + 1, steps };
      const outcome = await (target.kind === 'pipeline'
        ? this.runPipeline(target, row, inner)
        : target.kind === 'split'
          ? this.runSplit(target, row, inner)
          : this.runLeaf(this.engineOf(target), row));
      endStep?.(outcome);
      const { prediction, probabilities, model, variant } = outcome;
      return {
        prediction,
        ...(probabilities && { probabilities }),
        ...(model && { model }),
        ...(variant !== undefined && { variant }),
      };
    } catch (error) {
      const failure = failureOf(`${KIND_NAMES[target.kind]} "${target.name}"`, error);
      endStep?.(failure);
      throw failure;
    }
  }

  private async runLeaf(engine: Engine, row: unknown): Promise<Outcome> {
    const { round } = this;
    const metrics = round.metricsOf(engine.name);
    metrics.rows++;
    try {
      let prepared = engine.prepare(row, round);
      if (prepared instanceof Promise) {
        round.busy++;
        prepared = await prepared.finally(() => round.busy--);
      }
      return await getOrAdd(this.batchers, engine, () => new Batcher(engine, round)).call(prepared);
    } catch (error) {
      metrics.failures++;
      throw error;
    }
  }

  private async runPipeline(pipeline: Pipeline, row: unknown, place: Place): Promise<Outcome> {
    const callers: Record<string, Caller> = {};
    for (const [name, used] of Object.entries(pipeline.uses ?? {})) {
      const detail = (given: unknown): Promise<Detail> => handled(this.call(used, given, place));
      const predict = (given: unknown): Promise<unknown> =>
        handled(detail(given).then(({ prediction }) => prediction));
      callers[name] = Object.assign(predict, { detail });
    }
    return { prediction: await pipeline.run(inputReaderOf(pipeline)(row), callers) };
  }

  private async runSplit(split: TrafficSplit, row: unknown, place: Place): Promise<Outcome> {
    const { name: variant, model } = assignerOf(split)(row);
    const { log } = this;
    if (!log || split.log === false) return { ...(await this.call(model, row, place)), variant };

    const logged = { split: split.name, id: log.nextId(), variant, model: model.name, inputs: abridged(row) };
    if (split.shadow) {
      const ofShadow = { ...logged, variant: SHADOW_VARIANT, model: split.shadow.name };
      this.shadows.push({ split, model: split.shadow, row: copyOf(row), logged: ofShadow });
    }
    const started = performance.now();
    const result = await this.call(model, row, place).catch((error: Error) => error);
    log.add(logged, result, performance.now() - started);
    if (result instanceof Error) throw result;
    return { ...result, variant };
  }
}

/** A pipeline may start a call and await it late, or never. Its failure must not then end the process. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

function copyOf(row: unknown): unknown {
  try {
    return structuredClone(row);
  } catch {
    return { ...(row as object) };
  }
}
