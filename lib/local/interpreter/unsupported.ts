import type { MapState, State, StateMachine, States } from '../../../stepfunctions/states-language.js';
import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { REFERENCE_PATH } from './payloads.js';

type Problems = Generator<string, void, undefined>;

const STATE_FIELDS: { [S in State as S['Type']]: readonly (keyof S)[] } = {
  Task: ['Resource', 'Parameters', 'TimeoutSeconds', 'Retry', 'Next', 'End'],
  Map: [
    'Label',
    'ItemReader',
    'ItemSelector',
    'ItemProcessor',
    'MaxConcurrency',
    'ToleratedFailurePercentage',
    'ResultWriter',
    'ResultPath',
    'Retry',
    'Next',
    'End',
  ],
  Choice: ['Choices', 'Default'],
  Pass: ['Next', 'End'],
  Wait: ['Seconds', 'Next', 'End'],
};
const RETRIER_FIELDS = [
  'ErrorEquals',
  'IntervalSeconds',
  'MaxAttempts',
  'BackoffRate',
  'MaxDelaySeconds',
  'JitterStrategy',
];

/** Everything in the definition that the interpreter would otherwise ignore or run differently from AWS. */
export function unsupportedParts(machine: StateMachine): string[] {
  return [
    ...unknownFields(machine, ['StartAt', 'States', 'Comment', 'TimeoutSeconds']),
    ...graphProblems(machine),
  ];
}

function* graphProblems(graph: States): Problems {
  yield* danglingTarget('StartAt', graph.StartAt, graph);
  for (const [name, state] of Object.entries(graph.States)) {
    for (const problem of stateProblems(state, graph)) yield `${name}: ${problem}`;
  }
}

function* stateProblems(state: State, graph: States): Problems {
  if (!Object.hasOwn(STATE_FIELDS, state.Type)) return yield `unknown state type ${show(state.Type)}`;
  yield* unknownFields(state, ['Type', ...STATE_FIELDS[state.Type]]);

  if (state.Type === 'Choice') {
    for (const rule of state.Choices) {
      yield* unknownFields(rule, ['Variable', 'BooleanEquals', 'NumericGreaterThan', 'Next']);
      if ('BooleanEquals' in rule === 'NumericGreaterThan' in rule)
        yield 'a rule needs exactly one comparison';
      yield* badPath(rule.Variable);
      yield* danglingTarget('Next', rule.Next, graph);
    }
    return yield* danglingTarget('Default', state.Default, graph);
  }

  if ((state.Next !== undefined) === (state.End === true)) yield 'needs exactly one of Next and End';
  if (state.Next !== undefined) yield* danglingTarget('Next', state.Next, graph);
  if ('Parameters' in state) yield* templateProblems(state.Parameters);
  if (state.Type === 'Pass' || state.Type === 'Wait') return;

  for (const retrier of state.Retry ?? []) yield* unknownFields(retrier, RETRIER_FIELDS);
  if (state.Type === 'Map') yield* mapProblems(state);
  else if (state.Resource.includes(':states:::')) yield `unknown service integration ${state.Resource}`;
}

function* mapProblems({
  ItemReader,
  ItemSelector,
  ItemProcessor,
  ResultWriter,
  ResultPath,
}: MapState): Problems {
  if (ResultPath !== null) yield "a Map's result is not kept, so its ResultPath must be null";
  yield* templateProblems([ItemSelector, ItemReader?.Parameters, ResultWriter?.Parameters]);

  if (ItemReader) {
    yield* unknownFields(ItemReader, ['Resource', 'ReaderConfig', 'Parameters']);
    yield* unknownFields(ItemReader.Parameters, ['Bucket', 'Bucket.$', 'Key', 'Key.$']);
    yield* otherSettings(ItemReader.ReaderConfig, { InputType: 'JSONL' });
    if (!ItemReader.Resource.endsWith(':s3:getObject')) yield `unknown reader ${ItemReader.Resource}`;
  } else yield 'needs an ItemReader';

  if (ItemProcessor) {
    yield* unknownFields(ItemProcessor, ['StartAt', 'States', 'ProcessorConfig']);
    yield* otherSettings(ItemProcessor.ProcessorConfig, { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' });
    yield* graphProblems(ItemProcessor);
  } else yield 'needs an ItemProcessor';

  if (ResultWriter) {
    yield* unknownFields(ResultWriter, ['Resource', 'Parameters']);
    if (!ResultWriter.Resource.endsWith(':s3:putObject')) yield `unknown writer ${ResultWriter.Resource}`;
  }
}

function* templateProblems(template: unknown): Problems {
  if (!isRecord(template) && !Array.isArray(template)) return;
  for (const [name, value] of Object.entries(template)) {
    yield* name.endsWith('.$') ? badPath(value) : templateProblems(value);
  }
}

function* badPath(path: unknown): Problems {
  if (typeof path !== 'string' || !REFERENCE_PATH.test(path))
    yield `unknown path syntax or intrinsic function ${show(path)}`;
}

function* unknownFields(object: object, known: readonly string[]): Problems {
  for (const field of Object.keys(object)) if (!known.includes(field)) yield `unknown field ${field}`;
}

function* otherSettings(actual: Record<string, string> | undefined, only: Record<string, string>): Problems {
  yield* unknownFields(actual ?? {}, Object.keys(only));
  for (const [field, value] of Object.entries(only)) {
    if (actual?.[field] !== value) yield `${field} must be ${value}, not ${show(actual?.[field])}`;
  }
}

function* danglingTarget(field: string, target: string, graph: States): Problems {
  if (!Object.hasOwn(graph.States, target))
    yield `${field} leads to ${show(target)}, which is not a state here`;
}
