import type { Model } from '../definitions/models.js';
import { shapeOf } from '../definitions/views.js';
import { fingerprint } from '../features/fingerprint.js';
import type { StorePorts } from '../ports/index.js';
import { MillraceError } from '../support/errors.js';
import { iso } from '../support/time.js';
import { jsonValue } from '../values/convert-cell.js';
import { cellParser } from '../values/parse-cell.js';
import type { Json } from '../values/types.js';
import type { Side } from './example-blocks.js';
import { inputMeanings } from './input-meanings.js';
import { type Manifest, MANIFEST_FORMAT, publishVersion, type Terms } from './model-registry.js';
import type { InputReference } from './monitoring/reference.js';
import { countStatuses, reportOn, type RunResults, type TrainingReport } from './report.js';
import { isUnseen, splitOf } from './splits.js';
import { trainerOf } from './trainer-settings.js';
import { RECORD_FORMAT, recordKey, type SideRecord, type VersionRecord } from './versions.js';

export function labelTerms(model: Model): Terms['label'] {
  const { label } = model;
  return {
    type: shapeOf(model).labelType,
    meaning: typeof label === 'string' ? `column ${label}` : `derived ${fingerprint(label.compute)}`,
  };
}

export function termsOf(model: Model, classes: readonly string[]): Terms {
  const shape = shapeOf(model);
  const type = shape.labelType;
  return {
    inputs: inputMeanings(shape),
    per: shape.per,
    label: labelTerms(model),
    classes: classes.map((text) => jsonValue(type)(cellParser(type)(text))),
  };
}

/** Why new models cannot fairly be measured against the serving version, if they cannot. */
export function whyIncomparable(model: Model, terms: Terms, serving: Manifest): string | undefined {
  const changed = (['inputs', 'per', 'label', 'classes'] as const).filter(
    (term) => JSON.stringify(serving.terms[term]) !== JSON.stringify(terms[term]),
  );
  if (changed.length > 0) return `its ${changed.join(' and ')} changed`;
  if (!isUnseen(splitOf(model), serving.split)) return 'it may have learned from what are now the test rows';
  // Only a project with a script is deployed with the ONNX runtime.
  if (serving.trainer === 'script' && model.trainer?.kind !== 'script') return 'a script trained it';
  return undefined;
}

export interface Publication {
  readonly prefix: string;
  readonly terms: Terms;
  readonly reference: readonly InputReference[];
  /** The serving version, where the new models were measured against it. */
  readonly rival?: Manifest;
  readonly previous: number | null;
  readonly data: Readonly<Record<Side, SideRecord>>;
  readonly now: number;
}

export function reportKey(prefix: string): string {
  return `${prefix}report.json`;
}

/** Writes the version's manifest, report and record, then makes it serve. An entity that failed keeps its old model. */
export async function publish(
  { objects, items }: StorePorts,
  model: Model,
  { prefix, terms, reference, rival, previous, data, now }: Publication,
  results: RunResults,
): Promise<TrainingReport> {
  const { outcomes, version } = results;
  const report = reportOn(results, terms.classes);
  const global = outcomes.get(null);
  if (!global || global.status === 'failed') {
    throw new MillraceError(
      `Model "${model.name}" was not published, because its global model failed: ${report.entities[0]?.reason}`,
    );
  }
  const before = new Map(rival?.entities);
  const entities = results.entities.flatMap(({ key, fallback }): Manifest['entities'] => {
    const outcome = outcomes.get(key);
    const artifact = outcome && outcome.status !== 'failed' ? outcome.artifact : before.get(key);
    return artifact && fallback === undefined ? [[key, artifact]] : [];
  });
  const trainer = trainerOf(model);
  const split = splitOf(model, rival?.split);
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    model: model.name,
    version,
    terms,
    split,
    trainer: trainer.kind,
    reference,
    global: global.artifact,
    entities,
  };
  const record: VersionRecord = {
    format: RECORD_FORMAT,
    model: model.name,
    version,
    trainedAt: iso(now),
    previous,
    data: { ...data, split },
    definition: asJson(model),
    trainer: asJson(trainer),
    metrics: report.pooled,
    entities: countStatuses(report),
    manifest: `${prefix}manifest.json`,
    report: reportKey(prefix),
  };
  await objects.put(record.report, JSON.stringify(report));
  await objects.put(record.manifest, JSON.stringify(manifest));
  await objects.put(recordKey(model.name, version), JSON.stringify(record));
  await publishVersion(items, model.name, { version, key: record.manifest });
  return report;
}

function asJson(definition: object): Json {
  const text = JSON.stringify(definition, (_name, value: unknown) =>
    typeof value === 'function' || typeof value === 'bigint' ? value.toString() : value,
  );
  return JSON.parse(text) as Json;
}
