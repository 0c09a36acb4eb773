import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { elementType, isColumnType, isNumeric } from '../../values/types.js';
import { METADATA } from '../definition.js';
import { hasKind } from '../kinds.js';
import type { Model } from '../models.js';
import { shapeOf } from '../views.js';
import { checkEntityOption } from './check-entity.js';
import { checkIgnoredInputs, checkMonitoring, MONITORING_OPTIONS } from './check-monitoring.js';
import { checkDerived } from './check-service.js';
import { checkTrainer } from './check-trainer.js';
import { type Checker, KEY, SCALAR } from './checker.js';
import { between, checkRules, SEED, whole } from './option-rules.js';

const OPTIONS = [
  'examples',
  'inputs',
  'label',
  'task',
  'per',
  'minRows',
  'trainer',
  'split',
  'where',
  'schedule',
];

export function checkModel(model: Model, check: Checker): void {
  check.options(model, [...OPTIONS, ...MONITORING_OPTIONS, ...METADATA], ['kind', 'name', 'entity']);
  checkEntityOption(model.entity, 'per', model.per, check);
  checkMonitoring(model, check);
  check.optionalFunction('where', model.where);
  checkRules(model, { minRows: whole(0, 1e9) }, check);
  if (model.trainer !== undefined) checkTrainer(model.trainer, check);
  checkSplit(model, check);
  check.schedule('schedule', model.schedule);

  const { examples, inputs, label, per } = model;
  if (typeof label !== 'string' && checkDerived('label', label, check)) {
    check.that(
      SCALAR.accepts(label.type),
      `label is ${withArticle(label.type)}; it must be ${SCALAR.needed}.`,
    );
  }
  if (!check.that(isSource(examples), 'examples must be a source.')) return;
  if (typeof label === 'string') check.column('label', label, examples, SCALAR);
  if (per !== undefined) check.columns('per', per, examples, KEY);
  if (Array.isArray(inputs)) check.columns('inputs', inputs, examples, SCALAR);
  else
    check.that(
      hasKind(inputs, 'service'),
      "inputs must be a feature service or a list of the examples' columns.",
    );
  checkTask(model, check);
}

/** That the examples hold what the inputs need. The model and all that it uses have passed their checks. */
export function checkModelInputs(model: Model, check: Checker): void {
  const { view, inputs, per } = shapeOf(model);
  for (const [column, needed] of Object.entries(view.given)) {
    check.column(`${show(view.name)} needs ${show(column)}, but`, column, model.examples, {
      accepts: (type) => type === needed || (isNumeric(type) && isNumeric(needed)),
      needed: withArticle(needed),
    });
  }
  checkIgnoredInputs(model, inputs, check);
  check.that(Object.keys(inputs).length > 0, 'inputs has no feature or field to learn from. Add one.');
  for (const [name, type] of Object.entries(inputs)) {
    check.that(
      !elementType(type),
      `input ${show(name)} is ${withArticle(type)}. Derive single values from it, and leave it out.`,
    );
  }
  check.that(
    typeof model.label !== 'string' || !Object.hasOwn(view.request, model.label),
    `label ${show(model.label)} is an input too, so the model would read its own answer. Leave it out of the inputs.`,
  );
  check.distinct(
    [
      ...Object.keys({ ...view.given, ...view.added }).map((name) => [name, 'input'] as const),
      ...Object.keys(per)
        .filter((name) => !Object.hasOwn(view.given, name))
        .map((name) => [name, '`per` column'] as const),
    ],
    'Rename the input.',
  );
}

function checkTask({ task, label, examples }: Model, check: Checker): void {
  if (task === undefined) return;
  check.that(
    task === 'classification' || task === 'regression',
    `task is ${show(task)}; give 'classification' or 'regression'.`,
  );
  const type: unknown = typeof label === 'string' ? examples.schema?.[label] : label?.type;
  check.that(
    task !== 'regression' || !isColumnType(type) || isNumeric(type),
    `a regression needs a numeric label, but this one is ${withArticle(String(type))}.`,
  );
}

function checkSplit({ split, examples }: Model, outer: Checker): void {
  const given: Record<string, unknown> = isRecord(split) ? split : {};
  const kinds = ['at', 'fraction', 'test'].filter((kind) => kind in given);
  const isOne = outer.that(
    kinds.length === 1 && (given[kinds[0] as string] ?? null) !== null,
    `split is ${show(split)}; give { at: '2001-06-01' }, { fraction: 0.2, seed: 1 } or { test: otherSource }.`,
  );
  if (!isOne) return;
  const check = outer.within('split');
  check.options(split, 'fraction' in split ? ['fraction', 'seed'] : kinds);
  if ('fraction' in split) {
    checkRules(split, { fraction: between(0, 0.99), seed: SEED }, check);
  } else if ('test' in split) {
    if (!check.that(isSource(split.test), 'test must be a source.')) return;
    check.that(split.test !== examples, 'test is the source of the examples too. Give another.');
    if (!isSource(examples) || !isRecord(examples.schema)) return;
    for (const [column, needed] of Object.entries(examples.schema))
      check.column("the examples' column", column, split.test, {
        accepts: (type) => type === needed,
        needed: withArticle(needed),
      });
  } else {
    outer.time('split.at', split.at);
    outer.that(
      !isSource(examples) || examples.timestamp !== undefined,
      `splitting by date needs a time, but ${show(examples?.name)} names no timestamp column. Split by { fraction: 0.2 }.`,
    );
  }
}

function isSource(value: unknown): boolean {
  return hasKind(value, 'stream-source', 'batch-source');
}
