import { chain, fanOut, firstStep, queries, type Stage, step, workflow } from './build-workflow.js';

const TURN = { 'turn.$': '$.turn' };
const CHOICE = 'Passes left?';

const body: readonly Stage[] = [
  step('Begin pass', 'beginPass', TURN),
  fanOut('Prepare log files', {}, TURN),
  queries('Query the log', 'pass', TURN),
  step('Plan parts', 'planPass', TURN),
  fanOut('Work on parts', {}, TURN),
  step('End pass', 'endPass', TURN),
];

/** Makes the listed passes over stream sources: one for each level of derived sources, and one for their sets. */
export const streamPasses: Stage = {
  first: CHOICE,
  states: (resources, next = '') => ({
    [CHOICE]: {
      Type: 'Choice',
      Choices: [{ Variable: '$.finished', BooleanEquals: true, Next: next }],
      Default: body[0]?.first ?? next,
    },
    ...chain(body, resources, CHOICE),
  }),
};

export const upkeep = workflow(
  'Verifies or repairs stream sets, compacts their logs, or replays quarantined events.',
  [firstStep('Plan'), streamPasses, step('Finish', 'finish')],
);
