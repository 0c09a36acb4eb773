import { isRecord, total } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { isNumeric } from '../../values/types.js';
import { type AggregationData, OPERATIONS } from '../aggregations.js';
import { METADATA } from '../definition.js';
import type { StreamFeatureSet } from '../feature-sets.js';
import { hasKind } from '../kinds.js';
import type { StreamSource } from '../sources.js';
import { durationMs } from '../windows.js';
import { checkEntityOption } from './check-entity.js';
import { checkMetadata } from './check-metadata.js';
import { ANY_TYPE, type Checker, KEY, SCALAR, type TypeRule } from './checker.js';
import { stateSizes } from './state-size.js';

/** What is left of a DynamoDB item after event ids, stream positions and long values. */
const MAX_STATE_BYTES = 300_000;

const INPUT_RULES: Readonly<Record<'number' | 'scalar' | 'anything', TypeRule>> = {
  number: { accepts: isNumeric, needed: 'a number' },
  scalar: SCALAR,
  anything: ANY_TYPE,
};

export function checkStreamSet(set: StreamFeatureSet, check: Checker): void {
  check.options(
    set,
    ['source', 'key', 'transform', 'features', ...METADATA],
    ['kind', 'name', 'pick', 'as', 'entity'],
  );
  checkEntityOption(set.entity, 'key', set.key, check);
  check.optionalFunction('transform', set.transform);
  const hasSource = check.that(
    hasKind(set.source, 'stream-source'),
    'source must be an m.streamSource(...).',
  );
  if (hasSource) check.columns('key', set.key, set.source, KEY);

  const features = isRecord(set.features) ? Object.entries(set.features) : [];
  check.that(features.length > 0, 'features is empty. Give at least one, such as { events: m.count() }.');
  const keys = [...new Set([set.key].flat())].filter((key) => typeof key === 'string');
  check.distinct(
    [...keys.map((key) => [key, 'key'] as const), ...features.map(([name]) => [name, 'feature'] as const)],
    'Rename the feature.',
  );
  const sound = features.filter(([name, aggregation]) => {
    check.columnName(name);
    return checkAggregation(
      aggregation,
      hasSource ? set.source : undefined,
      check.within(`feature ${show(name)}`),
    );
  });

  const sizes = stateSizes(sound, hasSource && isRecord(set.source.schema) ? set.source.schema : {});
  const bytes = total(sizes.map((size) => size.bytes));
  const largest = sizes.toSorted((a, b) => b.bytes - a.bytes)[0];
  check.that(
    bytes <= MAX_STATE_BYTES,
    `a busy key would need ${Math.round(bytes / 1000)} KB online, and the limit is ${MAX_STATE_BYTES / 1000} KB. ` +
      `Give ${show(largest?.name)} a longer hop, an \`every\` that is longer and divides its window, or a smaller n; or split the set.`,
  );
}

/** Says whether it is sound enough to be sized. */
function checkAggregation(
  aggregation: AggregationData,
  source: StreamSource | undefined,
  check: Checker,
): boolean {
  if (
    !check.that(
      hasKind(aggregation, 'aggregation'),
      `${show(aggregation)} is not an aggregation such as m.count().`,
    )
  ) {
    return false;
  }
  const { operation, column, window, every, hop } = aggregation;
  check.options(
    aggregation,
    [
      'window',
      'every',
      'hop',
      'where',
      ...METADATA,
      ...(operation === 'aggregate' ? ['type', 'prepare', 'merge', 'finalise'] : []),
    ],
    ['kind', 'operation', 'column', 'parameter'],
  );
  checkMetadata(aggregation, check);
  check.optionalFunction('where', aggregation.where);
  const { reads } = OPERATIONS[operation];
  if (reads === 'nothing') {
    check.that(
      column === undefined,
      `${operation} takes no column, but got ${show(column)}. Use \`where\` to choose events.`,
    );
  } else if (source) {
    check.column(`${operation}'s column`, column, source, INPUT_RULES[reads]);
  }

  const results = Object.entries({ window, every, hop }).map(([option, value]) =>
    check.duration(option, value),
  );
  results.push(
    checkParameters(aggregation, check),
    check.that(window !== undefined || (every ?? hop) === undefined, '`every` and `hop` need a `window`.'),
    check.that(every === undefined || hop === undefined, 'a window takes `every` or `hop`, not both.'),
    check.that(
      !(durationMs(hop) > durationMs(window)),
      `hop ${show(hop)} is longer than window ${show(window)}. Shorten it.`,
    ),
  );
  return results.every(Boolean);
}

function checkParameters(
  { operation, parameter, type, prepare, merge, finalise }: AggregationData,
  check: Checker,
): boolean {
  const isNumber = typeof parameter === 'number';
  switch (operation) {
    case 'lastN':
      return check.that(
        isNumber && Number.isInteger(parameter) && parameter >= 1,
        `n is ${show(parameter)}; give a whole number, 1 or more.`,
      );
    case 'percentile':
      return check.that(
        isNumber && parameter >= 0 && parameter <= 1,
        `the rank is ${show(parameter)}; give a number from 0 to 1, such as 0.95.`,
      );
    case 'aggregate':
      for (const [part, code] of Object.entries({ prepare, merge, finalise })) {
        check.that(typeof code === 'function', `${part} is ${show(code)}; it must be a function.`);
      }
      return check.columnType('its result', type);
    default:
      return true;
  }
}
