import { isRecord, total } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { isNumeric } from '../../values/types.js';
import { givenTo, PREDICTOR_KINDS } from '../call-graph.js';
import { METADATA } from '../definition.js';
import { failuresName, PREDICTION_COLUMNS, SHADOW_VARIANT } from '../ensemble-tables.js';
import type { Pipeline, Scoring, TrafficSplit } from '../ensembles.js';
import { hasKind } from '../kinds.js';
import type { Checker } from './checker.js';
import { checkRules, DURATION, FLAG, whole } from './option-rules.js';

const OWN = ['kind', 'name'];
const A_PREDICTOR = 'a model, split or pipeline';

/** That the source holds what the model needs. Both have passed their checks. */
export function checkScoringInputs({ model, source }: Scoring, check: Checker): void {
  for (const [column, needed] of Object.entries(givenTo(model))) {
    check.column(`${show(model.name)} needs ${show(column)}, but`, column, source, {
      accepts: (type) => type === needed || needed === 'string' || (isNumeric(type) && isNumeric(needed)),
      needed: withArticle(needed),
    });
  }
  check.distinct(
    [
      ...Object.keys(PREDICTION_COLUMNS).map((name) => [name, "the results' column"] as const),
      ...Object.keys(source.schema).map((name) => [name, "the source's column"] as const),
    ],
    "Leave it out of the source's schema.",
  );
}

/** A scoring job's failures are a table in SQL, beside those of the definitions. */
export function checkFailureTables(definitions: readonly { readonly name: string }[], check: Checker): void {
  const names = new Set(definitions.map(({ name }) => name));
  for (const job of definitions.filter((definition) => hasKind(definition, 'scoring'))) {
    const taken = failuresName(job);
    check.that(!names.has(taken), `${show(taken)} is the table of ${show(job.name)}'s failures. Rename one.`);
  }
}

export function checkPipeline(pipeline: Pipeline, check: Checker): void {
  check.options(pipeline, ['input', 'uses', 'run', ...METADATA], OWN);
  check.schema('input', pipeline.input);
  check.that(typeof pipeline.run === 'function', 'run must be a function of a row and the models it uses.');
  const { uses = {} } = pipeline;
  if (!check.that(isRecord(uses), 'uses must name each model, as in { blip, clip }.')) return;
  for (const [name, used] of Object.entries(uses)) {
    check.that(
      hasKind(used, ...PREDICTOR_KINDS, 'service'),
      `uses.${name} must be a model, split, pipeline or feature service.`,
    );
  }
}

export function checkSplit(split: TrafficSplit, check: Checker): void {
  check.options(split, ['by', 'variants', 'shadow', 'shadowWait', 'log', ...METADATA], OWN);
  checkRules(split, { shadowWait: DURATION, log: FLAG }, check);
  const by: unknown[] = [split.by ?? []].flat();
  check.that(by.length > 0, "by is missing. Name the field that keeps a row's variant, such as 'user_id'.");
  for (const column of by) check.within('by').columnName(column);
  if (split.shadow !== undefined) {
    check.that(hasKind(split.shadow, ...PREDICTOR_KINDS), `shadow must be ${A_PREDICTOR}.`);
    check.that(split.log !== false, 'a shadow is seen only in the log. Remove it, or log: false.');
  }

  const variants = isRecord(split.variants) ? Object.entries(split.variants) : [];
  const weights = variants.map(([name, variant]) => {
    const within = check.within(`variant ${show(name)}`);
    within.that(name !== SHADOW_VARIANT, "that name is the shadow's in the log. Choose another.");
    if (!within.that(isRecord(variant) && !('kind' in variant), 'give { model, weight }.')) return 1;
    const { model, weight } = variant;
    within.options(variant, ['model', 'weight'], []);
    within.that(hasKind(model, ...PREDICTOR_KINDS), `model must be ${A_PREDICTOR}.`);
    const isWeight = Number.isFinite(weight) && weight >= 0;
    return within.that(isWeight, `weight is ${show(weight)}; give a number, 0 or more.`) ? weight : 1;
  });
  check.that(total(weights) > 0, 'no variant has any weight. Give { control: { model, weight: 90 }, … }.');
}

export function checkScoring(scoring: Scoring, check: Checker): void {
  const { model, source, schedule, chunk } = scoring;
  check.options(scoring, ['model', 'source', 'schedule', 'chunk', ...METADATA], OWN);
  checkRules(scoring, { chunk: whole(1, 250_000) }, check);
  check.that(hasKind(model, ...PREDICTOR_KINDS), `model must be ${A_PREDICTOR}.`);
  check.that(hasKind(source, 'batch-source', 'stream-source'), 'source must be a batch or stream source.');
  check.that(
    source?.kind !== 'stream-source' || !source.derivation,
    'source is a transform or join, which has no stream to score. Score the source that it is made of, with a pipeline.',
  );
  check.that(
    !hasKind(source, 'stream-source') || (schedule ?? chunk) === undefined,
    'a stream is scored as its events arrive. Remove schedule and chunk.',
  );
  check.schedule('schedule', schedule);
}
