import { isRecord, ownValue } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { withArticle } from '../../support/wording.js';
import { isColumnType } from '../../values/types.js';
import { type BatchFeatureSet, batchKeysOf, readsOf, SIZES } from '../batch-sets.js';
import { METADATA } from '../definition.js';
import { hasKind } from '../kinds.js';
import type { SourceRead } from '../sources.js';
import { checkEntityOption } from './check-entity.js';
import { checkColumnMetadata } from './check-metadata.js';
import { type Checker, isTextList, KEY } from './checker.js';

const OPTIONS = [
  ...['key', 'sources', 'sql', 'transform', 'wholeTable', 'features', 'timestamp'],
  ...['schedule', 'backfillFrom', 'ttl', 'size', ...METADATA],
];

/** Whether the set's keys and features can be worked out at all. */
export function isResolvableBatchSet(set: BatchFeatureSet): boolean {
  return (
    Array.isArray(set.sources) &&
    set.sources.every((use) => hasKind(use, 'batch-source', 'source-read')) &&
    readsOf(set).every(({ source }) => isRecord(source.schema)) &&
    (typeof set.key === 'string' || isTextList(set.key) || isRecord(set.key)) &&
    isRecord(set.features)
  );
}

export function checkBatchSet(set: BatchFeatureSet, check: Checker): void {
  check.options(set, OPTIONS, ['kind', 'name', 'pick', 'as', 'entity', 'columnMetadata']);
  checkEntityOption(set.entity, 'key', set.key, check);
  checkColumnMetadata('feature', set, check);
  checkSettings(set, check);
  check.schema('features', set.features);
  check.that(
    !isRecord(set.features) || Object.keys(set.features).length > 0,
    "features is empty. Give at least one, such as { total: 'double' }.",
  );
  check.that(
    Array.isArray(set.sources) &&
      set.sources.length > 0 &&
      set.sources.every((use) => hasKind(use, 'batch-source', 'source-read')),
    "sources must list batch sources, as in [flights] or [flights.timeFrame('30d')].",
  );
  check.that(
    typeof set.key === 'string' || isTextList(set.key) || isRecord(set.key),
    `key is ${show(set.key)}; give a column's name, a list of them, or names and types.`,
  );
  if (!isResolvableBatchSet(set)) return;

  const reads = readsOf(set);
  for (const read of reads) checkRead(read, check.within(`source ${show(read.source.name)}`));
  check.that(
    new Set(reads.map(({ source }) => source.name)).size === reads.length,
    'a source is listed twice. To read it under two policies, define it twice, under two names.',
  );
  const hasFrame = reads.some(({ policy }) => policy === 'time-frame');
  const readsNewRows = reads.some(({ source, policy }) => policy === 'new-only' && source.timestamp);
  check.that(
    set.timestamp !== undefined || reads.length === 1 || hasFrame || !readsNewRows,
    "with several sources, the timestamp cannot be inferred. Name the output's, as in timestamp: 'date'.",
  );
  checkKeys(set, reads, check);
}

function checkSettings(set: BatchFeatureSet, check: Checker): void {
  const { sql, transform, wholeTable, timestamp, schedule, backfillFrom, ttl, size } = set;
  check.that((sql === undefined) !== (transform === undefined), 'give either sql or transform.');
  check.that(sql === undefined || typeof sql === 'string', `sql is ${show(sql)}; give a SELECT as text.`);
  check.optionalFunction('transform', transform);
  check.that(
    wholeTable === undefined || (typeof wholeTable === 'boolean' && transform !== undefined),
    'wholeTable is true or false, and goes with a transform.',
  );
  if (timestamp !== undefined) check.columnName(timestamp);
  check.schedule('schedule', schedule);
  if (backfillFrom !== undefined && backfillFrom !== null) check.time('backfillFrom', backfillFrom);
  check.duration('ttl', ttl);
  check.that(
    size === undefined || Object.hasOwn(SIZES, size),
    `size is ${show(size)}; give ${Object.keys(SIZES).join(', ')}.`,
  );
}

function checkRead(read: SourceRead, check: Checker): void {
  const { source, policy, window, lateBy } = read;
  check.options(read, ['lateBy'], ['kind', 'source', 'policy', 'window']);
  check.duration('lateBy', lateBy);
  if (policy === 'time-frame') check.duration('the time frame', window ?? null);
  check.that(
    source.timestamp !== undefined || (policy !== 'time-frame' && lateBy === undefined),
    'it has no timestamp, so it is always read whole. Give it one, or use .fullRead().',
  );
  check.that(
    lateBy === undefined || source.arrival === undefined,
    'it is read by arrival, so no row is late. Remove lateBy.',
  );
}

function checkKeys(set: BatchFeatureSet, reads: readonly SourceRead[], check: Checker): void {
  const keys = Object.entries(batchKeysOf(set));
  check.that(keys.length > 0, 'key is empty. Name at least one column.');
  for (const [key, type] of keys) {
    if (!check.columnName(key)) continue;
    const types = reads.flatMap(({ source }) => ownValue(source.schema, key) ?? []);
    const isMadeBySql = typeof set.sql === 'string' && new RegExp(`\\bas\\s+"?${key}\\b`, 'i').test(set.sql);
    check.that(
      types.length > 0 || isRecord(set.key) || isMadeBySql,
      `key ${show(key)} is not a column of its sources. For a key that the set computes, give key: { ${key}: 'string' }.`,
    );
    check.that(
      isColumnType(type) && KEY.accepts(type),
      `key ${show(key)} is ${withArticle(type)}; it must be ${KEY.needed}.`,
    );
    check.that(
      !set.transform || set.wholeTable === true || types.every((other) => other === type),
      `key ${show(key)} is not ${withArticle(type)} in every source. Make them agree.`,
    );
  }
  check.that(
    !set.transform ||
      set.wholeTable === true ||
      reads.some(({ source }) => keys.every(([key]) => Object.hasOwn(source.schema, key))),
    'a transform is called once per key, but no source has the whole key. Use sql, or wholeTable: true.',
  );
  check.distinct(
    [
      ...(isTextList(set.key) ? set.key : keys.map(([key]) => key)).map((key) => [key, 'key'] as const),
      ...Object.keys(set.features).map((name) => [name, 'feature'] as const),
    ],
    'Rename one.',
  );
}
