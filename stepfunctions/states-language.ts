/**
 * The part of the Amazon States Language (JSONPath flavour) that Millrace's workflows use. The laptop's
 * interpreter runs exactly this part and refuses the rest.
 */

export type Payload = Readonly<Record<string, unknown>>;

export interface Retrier {
  readonly ErrorEquals: readonly string[];
  readonly IntervalSeconds?: number;
  readonly MaxAttempts?: number;
  readonly BackoffRate?: number;
  readonly MaxDelaySeconds?: number;
  readonly JitterStrategy?: 'FULL' | 'NONE';
}

interface Transition {
  readonly Next?: string;
  readonly End?: true;
}

interface Recovery {
  readonly Retry?: readonly Retrier[];
}

/** Invokes the Lambda function whose ARN is `Resource`; the function's answer is the result. */
export interface TaskState extends Transition, Recovery {
  readonly Type: 'Task';
  readonly Resource: string;
  readonly Parameters?: Payload;
  readonly TimeoutSeconds?: number;
}

/** A Distributed Map over the lines of a JSON Lines object. */
export interface MapState extends Transition, Recovery {
  readonly Type: 'Map';
  readonly Label?: string;
  readonly ItemReader: {
    readonly Resource: string;
    readonly ReaderConfig: { readonly InputType: 'JSONL' };
    readonly Parameters: Payload;
  };
  readonly ItemSelector?: Payload;
  readonly ItemProcessor: States & {
    readonly ProcessorConfig: { readonly Mode: 'DISTRIBUTED'; readonly ExecutionType: 'STANDARD' };
  };
  readonly MaxConcurrency: number;
  readonly ToleratedFailurePercentage?: number;
  readonly ResultWriter?: { readonly Resource: string; readonly Parameters: Payload };
  readonly ResultPath: null;
}

export interface ChoiceRule {
  readonly Variable: string;
  readonly BooleanEquals?: boolean;
  readonly NumericGreaterThan?: number;
  readonly Next: string;
}

interface ChoiceState {
  readonly Type: 'Choice';
  readonly Choices: readonly ChoiceRule[];
  readonly Default: string;
}

interface PassState extends Transition {
  readonly Type: 'Pass';
}

interface WaitState extends Transition {
  readonly Type: 'Wait';
  readonly Seconds: number;
}

export type State = TaskState | MapState | ChoiceState | PassState | WaitState;

export interface States {
  readonly StartAt: string;
  readonly States: Readonly<Record<string, State>>;
}

export interface StateMachine extends States {
  readonly Comment?: string;
  readonly TimeoutSeconds?: number;
}
