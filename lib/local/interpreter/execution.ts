import { randomUUID } from 'node:crypto';
import type {
  ChoiceRule,
  MapState,
  Retrier,
  State,
  States,
  TaskState,
} from '../../../stepfunctions/states-language.js';
import { messageOf } from '../../support/errors.js';
import type { Json } from '../../values/types.js';
import { runDistributedMap } from './distributed-map.js';
import { errorMatches, RUNTIME, StatesError } from './errors.js';
import type { Host, Outcome } from './host.js';
import { fillTemplate, readPath, transmit, type Scope } from './payloads.js';

interface Step {
  readonly output: Json;
  readonly next: string | undefined;
}

const MAX_HISTORY_EVENTS = 25_000;
/** A state is entered and exited; each attempt is scheduled, started and ended. A Map adds its Map Run. */
const HISTORY_EVENTS = { execution: 2, state: 2, Task: 3, Map: 4 };

/** One execution. Each child of a Map is another, with a name, an input and a history of its own. */
export class Execution {
  private readonly name: string;
  private readonly startTime = new Date().toISOString();
  private historyEvents = HISTORY_EVENTS.execution;

  constructor(
    private readonly graph: States,
    private readonly input: Json,
    private readonly host: Host,
    private readonly inMap: boolean,
  ) {
    this.name = inMap ? randomUUID() : host.executionName;
  }

  async run(): Promise<Outcome> {
    try {
      let step: Step = { output: transmit(this.input, "The execution's input"), next: this.graph.StartAt };
      while (step.next !== undefined) {
        this.record(HISTORY_EVENTS.state);
        step = await this.runState(step.next, this.graph.States[step.next]!, step.output);
      }
      return { state: 'succeeded', output: step.output };
    } catch (error) {
      if (error instanceof StatesError) return { state: 'failed', error: error.name, cause: error.cause };
      throw error;
    }
  }

  private async runState(name: string, state: State, input: Json): Promise<Step> {
    switch (state.Type) {
      case 'Task':
      case 'Map':
        return { output: await this.runWithRetries(name, state, input), next: state.Next };
      case 'Choice': {
        const scope = this.scope(name, input, 0);
        return {
          output: input,
          next: state.Choices.find((rule) => holds(rule, scope))?.Next ?? state.Default,
        };
      }
      case 'Pass':
        return { output: input, next: state.Next };
      case 'Wait':
        await this.host.sleep(state.Seconds);
        return { output: input, next: state.Next };
    }
  }

  private async runWithRetries(name: string, state: TaskState | MapState, input: Json): Promise<Json> {
    const retriesBy = new Map<Retrier, number>();

    for (let retryCount = 0; ; retryCount++) {
      this.record(HISTORY_EVENTS[state.Type]);
      try {
        return await this.attempt(name, state, this.scope(name, input, retryCount));
      } catch (error) {
        if (!(error instanceof StatesError)) throw error;
        // Only the first retrier that matches counts, even once it is used up.
        const retrier = state.Retry?.find(({ ErrorEquals }) => errorMatches(ErrorEquals, error.name));
        const retries = (retrier && retriesBy.get(retrier)) ?? 0;
        if (!retrier || retries >= (retrier.MaxAttempts ?? 3)) throw error;
        retriesBy.set(retrier, retries + 1);
        await this.host.sleep(delaySeconds(retrier, retries));
      }
    }
  }

  private async attempt(name: string, state: TaskState | MapState, scope: Scope): Promise<Json> {
    if (state.Type === 'Map') {
      const runChild = (input: Json): Promise<Outcome> =>
        new Execution(state.ItemProcessor, input, this.host, true).run();
      await runDistributedMap(state, scope, this.host, runChild);
      return scope.input;
    }
    const payload = transmit(
      state.Parameters ? fillTemplate(state.Parameters, scope) : scope.input,
      `The input of ${name}`,
    );
    let result: Json;
    try {
      result = await this.host.invoke(state.Resource, payload, this.inMap);
    } catch (error) {
      const errorType = error instanceof Error ? error.name : typeof error;
      throw new StatesError(errorType, JSON.stringify({ errorType, errorMessage: messageOf(error) }));
    }
    return transmit(result, `The result of ${name}`);
  }

  private scope(stateName: string, input: Json, retryCount: number): Scope {
    return {
      input,
      context: {
        Execution: { Name: this.name, StartTime: this.startTime, Input: this.input },
        State: { Name: stateName, RetryCount: retryCount },
      },
    };
  }

  private record(events: number): void {
    this.historyEvents += events;
    if (this.historyEvents > MAX_HISTORY_EVENTS) {
      throw new StatesError(
        RUNTIME,
        `The execution reached the limit of ${MAX_HISTORY_EVENTS} history events.`,
      );
    }
  }
}

/** A value of another type than the comparison's is no match, but a missing one is an error. */
function holds(rule: ChoiceRule, scope: Scope): boolean {
  const value = readPath(rule.Variable, scope);
  if (rule.NumericGreaterThan === undefined) return value === rule.BooleanEquals;
  return typeof value === 'number' && value > rule.NumericGreaterThan;
}

function delaySeconds(retrier: Retrier, earlierRetries: number): number {
  const { IntervalSeconds = 1, BackoffRate = 2, MaxDelaySeconds = Infinity } = retrier;
  const seconds = Math.min(IntervalSeconds * BackoffRate ** earlierRetries, MaxDelaySeconds);
  return retrier.JitterStrategy === 'FULL' ? Math.random() * seconds : seconds;
}
