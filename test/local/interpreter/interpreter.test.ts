import { describe, expect, it, vi } from 'vitest';
import { map, named, run, task } from './machines.js';

const succeeded = (output: unknown) => ({ state: 'succeeded', output });
const retryAll = (...ErrorEquals: string[]) => ({ Retry: [{ ErrorEquals }] });

describe('data flow', () => {
  it('fills parameters from the input and the context, at any depth', async () => {
    const Parameters = {
      literal: '$.a',
      'null.$': '$.none',
      nested: [{ 'second.$': '$.a.list[1]' }],
      'name.$': '$$.Execution.Name',
      'first.$': '$$.Execution.Input.dropped',
      'started.$': '$$.Execution.StartTime',
    };
    const outcome = await run(
      {
        Narrow: task({ Parameters: { 'a.$': '$.a', none: null }, End: undefined, Next: 'Work' }),
        Work: task({ Parameters }),
      },
      { a: { list: [5, 6] }, dropped: 7 },
    );
    const started = expect.stringMatching(/^\d{4}-.*\.\d{3}Z$/);
    expect(outcome).toEqual(
      succeeded({ literal: '$.a', null: null, nested: [{ second: 6 }], name: 'run-1', first: 7, started }),
    );
  });

  it('retries with the same input, whatever a function did to its payload', async () => {
    const invoke = async (_resource: string, payload: unknown) => {
      (payload as number[]).push(2);
      if (sleep.mock.calls.length === 0) throw named('Once');
      return payload;
    };
    const sleep = vi.fn();
    expect(await run({ Work: task(retryAll('Once')) }, [1], { invoke, sleep })).toEqual(succeeded([1, 2]));
  });

  it.each(['$.absent', '$.constructor', '$.list[1]', '$.list.length', '$$.Map.Item.Value'])(
    'lets nothing retry the missing path %s',
    async (path) => {
      const sleep = vi.fn();
      const Work = task({
        Parameters: { 'x.$': path },
        ...retryAll('States.Runtime', 'States.TaskFailed', 'States.ALL'),
      });
      const outcome = await run({ Work }, { list: [1] }, { sleep });
      expect(sleep).not.toHaveBeenCalled();
      expect(outcome).toMatchObject({ error: 'States.Runtime', cause: expect.stringContaining(path) });
    },
  );
});

describe('Retry', () => {
  it('backs off per retrier, counts retries across them, and then fails', async () => {
    // The sequence of the "complex retry scenario" in the States Language specification.
    const errors = ['ErrorA', 'ErrorB', 'ErrorC', 'ErrorB'];
    const sleep = vi.fn();
    const Work = task({
      Parameters: { 'retry.$': '$$.State.RetryCount' },
      Retry: [
        { ErrorEquals: ['ErrorA', 'ErrorB'], IntervalSeconds: 1, BackoffRate: 2, MaxAttempts: 2 },
        { ErrorEquals: ['ErrorC'], IntervalSeconds: 5 },
        { ErrorEquals: ['States.ALL'] },
      ],
    });
    const invoke = (_resource: string, payload: unknown) =>
      Promise.reject(named(errors[(payload as { retry: number }).retry]));
    const cause = '{"errorType":"ErrorB","errorMessage":"it broke"}';
    expect(await run({ Work }, {}, { invoke, sleep })).toEqual({ state: 'failed', error: 'ErrorB', cause });
    expect(sleep.mock.calls.flat()).toEqual([1, 2, 5]);
  });

  it.each([
    [{}, [1, 2, 4]],
    [{ MaxAttempts: 0 }, []],
    [{ IntervalSeconds: 3, BackoffRate: 3, MaxDelaySeconds: 10 }, [3, 9, 10]],
    [{ JitterStrategy: 'FULL' }, [0.25, 0.5, 1]],
  ])('waits as %j says', async (retrier, waits) => {
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.25);
    const sleep = vi.fn();
    const Work = task({ Retry: [{ ErrorEquals: ['States.ALL'], ...retrier }] });
    const outcome = await run({ Work }, {}, { sleep, invoke: () => Promise.reject(named('Busy')) });
    random.mockRestore();
    expect(outcome).toMatchObject({ state: 'failed', error: 'Busy' });
    expect(sleep.mock.calls.flat()).toEqual(waits);
  });
});

describe('limits', () => {
  const answering = (text: string) => ({ invoke: async () => text });

  it('allows 256 KiB, counted in bytes, and States.ALL does not retry more', async () => {
    const [states, sleep] = [{ Work: task(retryAll('States.ALL')) }, vi.fn()];
    const fits = 'é'.repeat(131_071);
    expect(await run(states, {}, answering(fits))).toEqual(succeeded(fits));
    expect(await run(states, {}, { ...answering(`${fits}x`), sleep })).toMatchObject({
      error: 'States.DataLimitExceeded',
    });
    expect(sleep).not.toHaveBeenCalled();
  });

  it('ends an endless polling loop when its history is full', async () => {
    const invoke = vi.fn(async () => ({ done: false }));
    const states = {
      Poll: task({ End: undefined, Next: 'Done?', ...retryAll('States.ALL') }),
      'Done?': {
        Type: 'Choice',
        Choices: [{ Variable: '$.done', BooleanEquals: true, Next: 'Done' }],
        Default: 'Wait',
      },
      Wait: { Type: 'Wait', Seconds: 5, Next: 'Poll' },
      Done: { Type: 'Pass', End: true },
    };
    expect(await run(states, {}, { invoke })).toMatchObject({
      error: 'States.Runtime',
      cause: expect.stringContaining('history'),
    });
    expect(invoke).toHaveBeenCalledTimes(Math.round(25_000 / 9));
  });
});

describe('Choice and Wait', () => {
  const states = {
    Pick: {
      Type: 'Choice',
      Choices: [
        { Variable: '$.x', NumericGreaterThan: 0, Next: 'Positive' },
        { Variable: '$.x', BooleanEquals: false, Next: 'False' },
      ],
      Default: 'Other',
    },
    ...Object.fromEntries(
      ['Positive', 'False', 'Other'].map((name) => [name, task({ Parameters: { name } })]),
    ),
  };

  it.each([
    [{ x: 1 }, 'Positive'],
    [{ x: false }, 'False'],
    [{ x: 0 }, 'Other'],
    [{ x: '1' }, 'Other'],
  ])('sends %j to %s', async (input, name) => {
    expect(await run(states, input)).toEqual(succeeded({ name }));
  });

  it('fails where a variable is missing', async () => {
    expect(await run(states, {})).toMatchObject({ error: 'States.Runtime' });
  });

  it('waits, and passes its input on', async () => {
    const sleep = vi.fn();
    const waiting = { Wait: { Type: 'Wait', Seconds: 7, Next: 'Done' }, Done: { Type: 'Pass', End: true } };
    expect(await run(waiting, { a: 1 }, { sleep })).toEqual(succeeded({ a: 1 }));
    expect(sleep).toHaveBeenCalledWith(7);
  });
});

describe('refusals', () => {
  it.each([
    [{ Type: 'Parallel' }, 'Odd: unknown state type "Parallel"'],
    [task({ OutputPath: '$.a' }), 'Odd: unknown field OutputPath'],
    [task({ End: undefined, Next: 'Nowhere' }), 'Next leads to "Nowhere"'],
    [task({ End: undefined }), 'exactly one of Next and End'],
    [task({ Parameters: { a: [{ 'b.$': 'States.UUID()' }] } }), 'States.UUID()'],
    [task({ Parameters: { 'b.$': '$.a[*]' } }), '$.a[*]'],
    [task({ ResultPath: '$.a' }), 'unknown field ResultPath'],
    [task({ Resource: 'arn:aws:states:::lambda:invoke' }), 'lambda:invoke'],
    [task({ Retry: [{ ErrorEquals: ['A'], Tries: 1 }] }), 'unknown field Tries'],
    [task({ Catch: [] }), 'unknown field Catch'],
    [task({ End: undefined, Next: 'toString' }), 'Next leads to "toString"'],
    [
      { Type: 'Choice', Choices: [{ Variable: '$.a', IsNull: true, Next: 'First' }], Default: 'First' },
      'IsNull',
    ],
    [map({ ResultPath: '$.results' }), 'ResultPath must be null'],
    [map({ ItemBatcher: {} }), 'unknown field ItemBatcher'],
    [map({ ItemReader: undefined }), 'needs an ItemReader'],
    [map({ ItemReader: { ...map().ItemReader, ReaderConfig: { InputType: 'CSV' } } }), 'not "CSV"'],
    [map({}, { Child: task({ End: undefined, Next: 'First' }) }), 'Odd: Child: Next leads to "First"'],
  ])('names what it does not know, before anything runs: %#', async (Odd, message) => {
    const invoke = vi.fn();
    await expect(run({ First: task({ End: undefined, Next: 'Odd' }), Odd }, {}, { invoke })).rejects.toThrow(
      message,
    );
    expect(invoke).not.toHaveBeenCalled();
  });
});
