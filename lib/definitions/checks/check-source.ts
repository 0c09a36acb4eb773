import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { FILE_OPTION_NAMES, fileOptionProblems } from '../../values/file-options.js';
import { METADATA } from '../definition.js';
import { hasKind } from '../kinds.js';
import type { BatchSource, Files, StreamSource } from '../sources.js';
import type { WarehouseTable } from '../warehouses.js';
import { checkDerivedSource } from './check-derived-source.js';
import { type Checker, KEY, type TypeRule } from './checker.js';

const TIME: TypeRule = {
  accepts: (type) => type === 'timestamp' || type === 'date',
  needed: 'a timestamp or date',
};

const FUNCTION_ARN = /^arn:aws[a-z-]*:lambda:[a-z0-9-]+:\d{12}:function:[\w-]{1,64}$/;
const S3_FOLDER = /^s3:\/\/[a-z0-9][a-z0-9.-]+(\/[^*?$]*)?$/;
const STREAM_ARN = /^arn:aws[a-z-]*:kinesis:[a-z0-9-]+:\d{12}:stream\/[\w.-]{1,128}$/;

export function checkStreamSource(source: StreamSource, check: Checker): void {
  if (source.derivation) return checkDerivedSource(source, source.derivation, check);
  check.options(
    source,
    ['schema', 'timestamp', 'history', 'id', 'stream', 'decode', ...METADATA],
    ['kind', 'name'],
  );
  check.optionalFunction('decode', source.decode);
  check.schema('schema', source.schema);
  check.column('timestamp', source.timestamp, source, TIME);
  if (source.id !== undefined) check.column('id', source.id, source, KEY);
  if (source.history !== undefined) checkFiles('history', source.history, check);
  check.that(
    source.stream === undefined || STREAM_ARN.test(source.stream),
    `stream ${show(source.stream)} is not a stream's ARN, such as arn:aws:kinesis:us-east-1:123456789012:stream/events.`,
  );
}

export function checkBatchSource(source: BatchSource, check: Checker): void {
  check.options(
    source,
    ['from', 'schema', 'timestamp', 'arrival', ...METADATA],
    ['kind', 'name', 'newOnly', 'timeFrame', 'fullRead'],
  );
  check.schema('schema', source.schema);
  if (source.timestamp !== undefined) check.column('timestamp', source.timestamp, source, TIME);
  if (source.arrival !== undefined) {
    check.column('arrival', source.arrival, source, TIME);
    check.that(source.timestamp !== undefined, 'arrival needs a timestamp too.');
  }
  if (hasKind(source.from, 'table')) checkTable(source.from as WarehouseTable, check.within('from'));
  else checkFiles('from', source.from as Files, check);
}

function checkTable(table: WarehouseTable, check: Checker): void {
  const { system, location, catalog, connector, data = [], sample } = table;
  const options = system === 'glue' ? ['data'] : ['catalog', 'connector'];
  check.options(table, [...options, 'sample'], ['kind', 'system', 'location']);
  check.that(
    typeof location === 'string' && /^[\w-]+\.[\w-]+$/.test(location),
    `${show(location)} does not name a table. Give database.table, in letters, digits, underscores and hyphens.`,
  );
  check.that(
    system === 'glue' || (typeof catalog === 'string' && /^[a-z0-9_-]{1,60}$/.test(catalog)),
    `catalog is ${show(catalog)}; give the name of an Athena data catalog, in up to 60 lower-case characters.`,
  );
  check.that(
    connector === undefined || (isRecord(connector) && FUNCTION_ARN.test(connector.lambda)),
    `connector is ${show(connector)}; give { lambda: 'arn:aws:lambda:...', spill: 's3://bucket/prefix' }.`,
  );
  for (const folder of [data, isRecord(connector) ? [connector.spill] : []].flat()) {
    check.that(
      S3_FOLDER.test(folder),
      `${show(folder)} is not an s3://bucket/prefix address without *, ? or $.`,
    );
  }
  if (sample !== undefined) checkFiles('sample', sample, check);
}

function checkFiles(option: string, files: Files, outer: Checker): void {
  if (!outer.that(hasKind(files, 'files'), `${option} is ${show(files)}; give m.files('path').`)) return;
  const check = outer.within(option);
  const { location } = files;
  check.options(files, FILE_OPTION_NAMES, ['kind', 'location']);
  check.that(
    typeof location === 'string' && /^(s3:\/\/[a-z0-9][a-z0-9.-]+(\/|$)|(?![a-z0-9]+:\/\/).)/.test(location),
    `${show(location)} is not a path, a glob or an s3://bucket/key address.`,
  );
  for (const problem of fileOptionProblems(files)) check.that(false, problem);
}
