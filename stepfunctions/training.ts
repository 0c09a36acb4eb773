import { fanOut, firstStep, queries, type Stage, step, untilDone, workflow } from './build-workflow.js';
import { JOIN_FEATURES } from './join-features.js';

/** Starts a script's training jobs and waits for them. Any other trainer is done at the first turn. */
const JOBS = untilDone('Run training jobs', { step: 'runJobs' }, 30);

/** A check that finds no need to train ends here, with the first step's answer. */
const ONLY_IF_NEEDED: Stage = {
  first: 'Train?',
  states: (_resources, next = '') => ({
    'Train?': {
      Type: 'Choice',
      Choices: [{ Variable: '$.train', BooleanEquals: true, Next: next }],
      Default: 'No need to train',
    },
    'No need to train': { Type: 'Pass', End: true },
  }),
};

/** One entity's failure must not stop the others. Publishing reports those that left no result. */
const TOLERANT = { ToleratedFailurePercentage: 100 };

export const training = workflow(
  'Builds a training set, trains a model per entity, and publishes the version.',
  [
    firstStep('Plan'),
    ONLY_IF_NEEDED,
    queries('List examples', 'events'),
    step('Plan reading', 'planStage'),
    fanOut('Read examples'),
    ...JOIN_FEATURES,
    step('Plan grouping', 'planGroups'),
    fanOut('Group by entity'),
    step('Plan the version', 'planVersion'),
    fanOut('Write job inputs'),
    JOBS,
    step('Plan training', 'planFit'),
    fanOut('Train entities', TOLERANT),
    step('Unpack failed tasks', 'planRefit'),
    fanOut('Train entities alone', TOLERANT),
    step('Publish', 'finish'),
  ],
);
