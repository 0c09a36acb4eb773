import { groupBy, isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { type Metadata, METADATA, NAME } from '../definition.js';
import { dependenciesOf, isDefinition, KIND_NAMES } from '../kinds.js';
import type { Definition, ProjectOptions } from '../project.js';
import { checkBatchSet } from './check-batch-set.js';
import {
  checkFailureTables,
  checkPipeline,
  checkScoring,
  checkScoringInputs,
  checkSplit,
} from './check-ensemble.js';
import { checkEntity, checkEntityTypes } from './check-entity.js';
import {
  checkCustomModel,
  checkOnnxColumns,
  checkOnnxModel,
  checkRemoteModel,
} from './check-external-model.js';
import { checkSharedHosts } from './check-host.js';
import { checkMetadata } from './check-metadata.js';
import { checkModel, checkModelInputs } from './check-model.js';
import { checkService } from './check-service.js';
import { checkBatchSource, checkStreamSource } from './check-source.js';
import { checkStreamSet } from './check-stream-set.js';
import { Checker } from './checker.js';

interface KindCheck<Defined> {
  readonly alone: (definition: Defined, check: Checker) => void;
  /** Made only once the definition and all that it uses are sound. */
  readonly resolved?: (definition: Defined, check: Checker) => void;
}

const CHECKS: { readonly [Defined in Definition as Defined['kind']]: KindCheck<Defined> } = {
  entity: { alone: checkEntity },
  'stream-source': { alone: checkStreamSource },
  'batch-source': { alone: checkBatchSource },
  'stream-set': { alone: checkStreamSet },
  'batch-set': { alone: checkBatchSet },
  service: { alone: checkService },
  model: { alone: checkModel, resolved: checkModelInputs },
  'remote-model': { alone: checkRemoteModel },
  'onnx-model': { alone: checkOnnxModel, resolved: checkOnnxColumns },
  'custom-model': { alone: checkCustomModel },
  pipeline: { alone: checkPipeline },
  split: { alone: checkSplit },
  scoring: { alone: checkScoring, resolved: checkScoringInputs },
};

/** Finds all that a project reaches, each definition after those it uses, and every mistake in them. */
export function checkProject(
  name: string,
  options: ProjectOptions,
): { definitions: Definition[]; problems: string[] } {
  const problems: string[] = [];
  const isSound = new Map<Definition, boolean>();

  const visit = (definition: Definition): boolean => {
    const known = isSound.get(definition);
    if (known !== undefined) return known;
    const usesSound = dependenciesOf(definition).map(visit).every(Boolean);
    const before = problems.length;
    const check = new Checker(`${KIND_NAMES[definition.kind]} ${show(definition.name)}`, problems);
    const { alone, resolved } = CHECKS[definition.kind] as KindCheck<Definition>;
    alone(definition, check);
    if (usesSound && problems.length === before) resolved?.(definition, check);
    checkLabels(definition.name, definition, check);
    const sound = usesSound && problems.length === before;
    isSound.set(definition, sound);
    return sound;
  };

  const check = new Checker(`project ${show(name)}`, problems);
  const given: Partial<ProjectOptions> = isRecord(options) ? options : {};
  const include: readonly unknown[] = Array.isArray(given.include) ? given.include : [];
  check.options(given, ['include', 'verify', ...METADATA]);
  check.schedule('verify', given.verify);
  checkLabels(name, given, check);
  check.that(include.length > 0, 'include is empty. List its models, services, sets or sources.');
  include.forEach((item, index) => {
    if (isDefinition(item)) visit(item);
    else check.that(false, `include[${index}] is not a source, set, service or model.`);
  });

  const definitions = [...isSound.keys()];
  checkShared(definitions, check);
  checkEntityTypes(
    definitions.filter((definition) => isSound.get(definition)),
    check,
  );
  return { definitions, problems };
}

function checkLabels(name: unknown, metadata: Metadata, check: Checker): void {
  check.that(
    typeof name === 'string' && NAME.test(name),
    'a name is 1 to 40 lower-case letters, digits and hyphens.',
  );
  checkMetadata(metadata, check);
}

function checkShared(definitions: readonly Definition[], check: Checker): void {
  for (const [name, holders] of groupBy(definitions, (definition) => definition.name)) {
    const kinds = holders.map((holder) => withArticle(KIND_NAMES[holder.kind])).join(' and ');
    check.that(holders.length === 1, `${kinds} are both named ${show(name)}. Rename one.`);
  }
  checkFailureTables(definitions, check);
  checkSharedHosts(definitions, check);
  const streams = definitions.filter((definition) => definition.kind === 'stream-source');
  for (const [arn, readers] of groupBy(streams, (source) => source.stream)) {
    check.that(
      arn === undefined || readers.length === 1,
      `${readers.map((source) => show(source.name)).join(' and ')} read one stream. Use one source, with a set for each use.`,
    );
  }
}
