import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { hasKind } from '../kinds.js';
import type { ScriptTrainer, Trainer } from '../trainers.js';
import { type Checker, isTextList } from './checker.js';
import { between, checkRules, type Rules, SEED, text, whole } from './option-rules.js';

const ROWS = whole(1, 1e9);
const PENALTY = between(0, 1e9);

const RULES: Readonly<Record<Trainer['kind'], Rules>> = {
  'gradient-boosting': {
    trees: whole(1, 10_000),
    leaves: whole(2, 4096),
    learningRate: between(1e-6, 1),
    minLeafRows: ROWS,
    l2: PENALTY,
    maxBins: whole(2, 255),
    maxDepth: whole(0, 64),
    seed: SEED,
  },
  'decision-tree': { maxDepth: whole(0, 10_000), minLeafRows: ROWS, seed: SEED },
  linear: { l2: PENALTY, seed: SEED },
  script: {
    framework: text(/^(scikit-learn|xgboost|pytorch)$/, "'scikit-learn', 'xgboost' or 'pytorch'"),
    image: text(/^\d{12}\.dkr\.ecr\.\S+\/\S+$/, 'the address of an image in ECR'),
    instance: text(/^ml\.[\w-]+\.\w+$/, "a type such as 'ml.g5.xlarge'"),
    concurrency: whole(1, 100),
    maxMinutes: whole(1, 600),
  },
};

const SCRIPT_OPTIONS = ['entry', 'include', 'hyperparameters'];
/** SageMaker's limits, less the hyperparameters that Millrace sets. */
const MAX_HYPERPARAMETERS = 90;
const MAX_VALUE_LENGTH = 2500;

export function checkTrainer(trainer: Trainer, outer: Checker): void {
  const isTrainer = outer.that(
    hasKind(trainer, ...Object.keys(RULES)),
    'trainer must be m.gradientBoosting(), m.decisionTree(), m.linear() or m.script({ entry }).',
  );
  if (!isTrainer) return;
  const check = outer.within('trainer');
  const rules = RULES[trainer.kind];
  check.options(trainer, [...(trainer.kind === 'script' ? SCRIPT_OPTIONS : []), ...Object.keys(rules)]);
  checkRules(trainer, rules, check);
  if (trainer.kind === 'script') checkScript(trainer, check);
}

function checkScript({ entry, include = [], hyperparameters = {} }: ScriptTrainer, check: Checker): void {
  check.that(
    typeof entry === 'string' && entry.endsWith('.py'),
    `entry is ${show(entry)}; give a Python file, as in 'train.py'.`,
  );
  check.that(
    isTextList(include) && include.every((glob) => !/^\/|\.\./.test(glob)),
    `include is ${show(include)}; give a list of globs inside the entry's folder.`,
  );
  const isTable = check.that(
    isRecord(hyperparameters) && Object.keys(hyperparameters).length <= MAX_HYPERPARAMETERS,
    `hyperparameters is ${show(hyperparameters)}; give up to ${MAX_HYPERPARAMETERS} names and values.`,
  );
  for (const [name, value] of Object.entries(isTable ? hyperparameters : {})) {
    check.that(
      /^(?!sagemaker_)[a-zA-Z][\w-]{0,99}$/.test(name),
      `a hyperparameter is ${show(name)}; give a name that could be a flag.`,
    );
    check.that(
      (Number.isFinite(value) || typeof value === 'string' || typeof value === 'boolean') &&
        JSON.stringify(value).length <= MAX_VALUE_LENGTH,
      `hyperparameter ${show(name)} is ${show(value)}; give a number, a boolean or up to ${MAX_VALUE_LENGTH} characters.`,
    );
  }
}
