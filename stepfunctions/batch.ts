import { SIZES, type Size } from '../lib/definitions/batch-sets.js';
import { chain, fanOut, firstStep, queries, type Stage, step, workflow } from './build-workflow.js';

const TURN = { 'turn.$': '$.turn' };
const [BEGIN, CHOICE, WAIT, COMMIT] = ['Begin turn', 'Turn begun?', 'Wait for the set', 'Commit rows'];

/** A transform runs on the function, and with the parallelism, of its set's size. */
function sized(size: Size): Stage {
  const stage = fanOut(`Transform ${size}`, {}, TURN);
  return {
    first: stage.first,
    states: (resources) =>
      stage.states(
        {
          ...resources,
          worker: resources.sizedWorkers?.[size] ?? resources.worker,
          concurrency: SIZES[size].parallelism,
        },
        COMMIT,
      ),
  };
}

const sizes = Object.keys(SIZES) as Size[];

const body: readonly Stage[] = [
  fanOut('Read source files', {}, TURN),
  queries('Read source tables', 'tables', TURN),
  step('Plan runs', 'planCompute', TURN),
  queries('Compute runs', 'compute', TURN),
  step('Plan rows', 'planRows', TURN),
  {
    first: 'Which size?',
    states: (resources, next = '') => ({
      'Which size?': {
        Type: 'Choice',
        Choices: sizes.map((size) => ({
          Variable: `$.${size}`,
          BooleanEquals: true,
          Next: sized(size).first,
        })),
        Default: next,
      },
      ...Object.fromEntries(
        sizes.flatMap((size) => Object.entries(sized(size).states(resources, undefined))),
      ),
    }),
  },
  fanOut('Check rows', {}, TURN),
  step(COMMIT, 'commitRows', TURN),
  queries('Find latest rows', 'latest', TURN),
  step('Plan writes', 'planWrites', TURN),
  fanOut('Write latest rows', {}, TURN),
  step('End turn', 'endTurn', TURN),
];

/** Does the listed jobs on batch sets, a turn at a time. A turn waits while another execution has its set. */
export const batchTurns: Stage = {
  first: BEGIN,
  states: (resources, next = '') => ({
    ...step(BEGIN, 'beginTurn', TURN).states(resources, CHOICE),
    [CHOICE]: {
      Type: 'Choice',
      Choices: [
        { Variable: '$.finished', BooleanEquals: true, Next: next },
        { Variable: '$.busy', BooleanEquals: true, Next: WAIT },
      ],
      Default: body[0]?.first ?? next,
    },
    [WAIT]: { Type: 'Wait', Seconds: 20, Next: BEGIN },
    ...chain(body, resources, BEGIN),
  }),
};

export const batch = workflow('Runs, samples, queries, verifies, repairs, pauses or deletes a batch set.', [
  firstStep('Plan'),
  batchTurns,
  step('Finish', 'finish'),
]);
