import type { MapState, Payload, Retrier, State, StateMachine, TaskState } from './states-language.js';

/** What a workflow runs on. On AWS these are tokens that CloudFormation resolves. */
export interface WorkflowResources {
  /** The Lambda function that runs every Task. */
  readonly worker: string;
  /** Functions with the memory of a batch set's `size`, for its transform. By default, `worker`. */
  readonly sizedWorkers?: Readonly<Partial<Record<string, string>>>;
  readonly partition: string;
  readonly bucket: string;
  /** Where Step Functions writes its own record of each Map's children. */
  readonly mapResultsPrefix: string;
  /** How many items of a Map run at once. */
  readonly concurrency: number;
}

/** States that are entered at `first` and go on to `next`, or end the workflow if there is none. */
export interface Stage {
  readonly first: string;
  states(resources: WorkflowResources, next: string | undefined): Record<string, State>;
}

/** Lambda's own limit, and time to start. */
const TASK_TIMEOUT_SECONDS = 960;
export const WORKFLOW_TIMEOUT_SECONDS = 12 * 60 * 60;

const RETRIES: readonly Retrier[] = [
  // The user's mistake: it would only happen again.
  { ErrorEquals: ['MillraceError'], MaxAttempts: 0 },
  // A new account runs ten Lambdas at once, so being throttled is normal, and can last as long as a task.
  {
    ErrorEquals: ['Lambda.TooManyRequestsException'],
    IntervalSeconds: 2,
    BackoffRate: 2,
    MaxDelaySeconds: 120,
    MaxAttempts: 30,
    JitterStrategy: 'FULL',
  },
  { ErrorEquals: ['States.ALL'], IntervalSeconds: 2, BackoffRate: 3, MaxAttempts: 3, JitterStrategy: 'FULL' },
];

const EXECUTION = { 'execution.$': '$$.Execution.Name' };

function task(
  { worker }: WorkflowResources,
  payload: Payload | undefined,
  next: string | undefined,
): TaskState {
  return {
    Type: 'Task',
    Resource: worker,
    ...(payload && { Parameters: payload }),
    TimeoutSeconds: TASK_TIMEOUT_SECONDS,
    Retry: RETRIES,
    ...(next === undefined ? { End: true } : { Next: next }),
  };
}

/** Runs a named step of the handler. Its answer replaces the state, so the last one's is the output. */
export function step(title: string, name: string, payload: Payload = {}): Stage {
  return {
    first: title,
    states: (resources, next) => ({
      [title]: task(resources, { ...EXECUTION, step: name, ...payload }, next),
    }),
  };
}

/** The step that checks the execution's input. */
export function firstStep(title: string): Stage {
  return step(title, 'plan', { 'input.$': '$' });
}

/** Runs the work that the step before it listed. Each item stores its own result. */
export function fanOut(
  title: string,
  options: Pick<MapState, 'ToleratedFailurePercentage'> = {},
  payload: Payload = {},
): Stage {
  const [first, item] = [`${title}?`, `${title}: one item`];
  return {
    first,
    states: (resources, next = '') => ({
      [first]: {
        Type: 'Choice',
        Choices: [{ Variable: '$.count', NumericGreaterThan: 0, Next: title }],
        Default: next,
      },
      [title]: {
        Type: 'Map',
        Label: title.replaceAll(/\W/g, '-'),
        ItemReader: {
          Resource: `arn:${resources.partition}:states:::s3:getObject`,
          ReaderConfig: { InputType: 'JSONL' },
          Parameters: { Bucket: resources.bucket, 'Key.$': '$.key' },
        },
        ItemSelector: { ...EXECUTION, ...payload, 'item.$': '$$.Map.Item.Value' },
        ItemProcessor: {
          ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
          StartAt: item,
          States: { [item]: task(resources, undefined, undefined) },
        },
        MaxConcurrency: resources.concurrency,
        ...options,
        // Without a writer, the children's outputs must fit in 256 KiB together.
        ResultWriter: {
          Resource: `arn:${resources.partition}:states:::s3:putObject`,
          Parameters: { Bucket: resources.bucket, Prefix: resources.mapResultsPrefix },
        },
        ResultPath: null,
        Next: next,
      },
    }),
  };
}

/**
 * Repeats a Task until it answers that it is `done`. A turn is nine events of history. If it lasts at least 25
 * seconds, the workflow's timeout comes before the limit of 25,000 events.
 */
export function untilDone(title: string, payload: Payload, waitSeconds: number): Stage {
  const [check, wait] = [`${title}: done?`, `${title}: wait`];
  return {
    first: title,
    states: (resources, next = '') => ({
      [title]: task(resources, { ...EXECUTION, ...payload }, check),
      [check]: {
        Type: 'Choice',
        Choices: [{ Variable: '$.done', BooleanEquals: true, Next: next }],
        Default: wait,
      },
      [wait]: { Type: 'Wait', Seconds: waitSeconds, Next: title },
    }),
  };
}

/** Runs the queries planned for a stage. The Task itself watches them for 20 seconds. */
export function queries(title: string, stage: string, payload: Payload = {}): Stage {
  return untilDone(title, { queries: stage, ...payload }, 5);
}

/** The states of stages that follow one another, the last going on to `next`. */
export function chain(
  stages: readonly Stage[],
  resources: WorkflowResources,
  next: string | undefined,
): Record<string, State> {
  return Object.fromEntries(
    stages.flatMap((stage, index) =>
      Object.entries(stage.states(resources, stages[index + 1]?.first ?? next)),
    ),
  );
}

/** No state catches errors, so a failed execution can be redriven from the state that failed. */
export function workflow(
  comment: string,
  stages: readonly [Stage, ...Stage[]],
): (resources: WorkflowResources) => StateMachine {
  return (resources) => ({
    Comment: comment,
    StartAt: stages[0].first,
    TimeoutSeconds: WORKFLOW_TIMEOUT_SECONDS,
    States: chain(stages, resources, undefined),
  });
}
