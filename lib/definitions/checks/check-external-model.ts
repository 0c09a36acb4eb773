import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { onnxShape } from '../call-graph.js';
import { METADATA } from '../definition.js';
import type { CustomModel, ExternalModel, OnnxModel, RemoteModel } from '../external-models.js';
import { hasKind } from '../kinds.js';
import { checkHost } from './check-host.js';
import { type Checker, isTextList } from './checker.js';
import {
  checkGroup,
  checkRules,
  DURATION,
  FUNCTION,
  listOfText,
  type Rules,
  text,
  whole,
} from './option-rules.js';

const SAGEMAKER_NAME = text(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/i, 'its name in SageMaker, not its ARN');
// A wildcard or a policy variable in a prefix would widen the role that reads it.
const S3_PREFIX = /^s3:\/\/[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]\/([^*?$]+\/)?$/;
const S3_FORM = "such as 's3://bucket/folder/', ending in a slash and without *, ? or $";
const MEDIA_TYPE = text(/^[\w.+*-]+\/[\w.+*-]+(;[ -~]*)?$/, "a media type, such as 'text/csv'");

const BATCH: Rules = {
  max: whole(1, 100_000),
  size: whole(1, 100_000),
  maxBytes: whole(1, 1e8),
  latency: DURATION,
  key: [(key) => typeof key === 'string' || typeof key === 'function', "a field's name or a function"],
};

const IMAGES: Rules = {
  fields: listOfText(/./, "fields' names"),
  s3: listOfText(S3_PREFIX, `prefixes ${S3_FORM}`),
  hosts: listOfText(
    /^[a-z0-9]([a-z0-9.-]*[a-z0-9])?(:\d+)?$/,
    "lower-case hosts such as 'images.example.com'",
  ),
  maxBytes: whole(1, 5e7),
  timeout: DURATION,
  redirects: whole(0, 10),
};

const CALLED: Rules = {
  concurrency: whole(1, 1000),
  timeout: DURATION,
  version: text(/^.{1,100}$/, "a short label, such as 'v2'"),
};

const REMOTE: Rules = {
  ...CALLED,
  endpoint: SAGEMAKER_NAME,
  component: SAGEMAKER_NAME,
  asynchronous: text(S3_PREFIX, `a prefix ${S3_FORM}`),
  secret: text(
    /^(arn:[\w-]+:secretsmanager:[\w-]+:\d{12}:secret:)?[\w/+=.@-]+$/,
    "the secret's name or ARN in Secrets Manager",
  ),
  header: text(/^[\w-]+$/, "a header's name, such as 'x-api-key'"),
  contentType: MEDIA_TYPE,
  accept: MEDIA_TYPE,
  encode: FUNCTION,
  decode: FUNCTION,
};

const CUSTOM: Rules = { ...CALLED, load: FUNCTION, refresh: DURATION };

const ONNX: Rules = {
  columns: listOfText(/./, "inputs' names"),
  shape: [(shape) => Array.isArray(shape) && shape.every(whole(1, 1e7)[0]), 'a list of whole numbers'],
  output: text(/./, "an output's name"),
  classes: [
    (classes) =>
      Array.isArray(classes) &&
      classes.every((one) => ['string', 'number', 'boolean'].includes(typeof one)) &&
      new Set(classes.map(String)).size === Math.max(2, classes.length),
    'two or more different strings, numbers or booleans',
  ],
};

function checkOptions(model: ExternalModel, rules: Rules, others: string[], check: Checker): void {
  check.options(model, [...others, 'batch', ...Object.keys(rules), ...METADATA], ['kind', 'name']);
  checkRules(model, rules, check);
  checkGroup('batch', model.batch, BATCH, check);
  check.that(
    model.batch?.size === undefined || (model.batch.max ?? model.batch.latency) === undefined,
    'batch has a fixed size, so max and latency mean nothing. Remove them, or size.',
  );
  if (model.kind === 'onnx-model') return;
  if (model.input !== undefined) check.schema('input', model.input);
  checkGroup('images', model.images, IMAGES, check);
}

export function checkRemoteModel(model: RemoteModel, check: Checker): void {
  checkOptions(model, REMOTE, ['host', 'url', 'input', 'images'], check);
  const { host, endpoint, url } = model;
  check.that(
    [host, endpoint, url].filter((place) => place !== undefined).length === 1,
    'give exactly one of host, endpoint and url.',
  );
  if (host !== undefined) checkHost(host, check);
  check.that(
    url === undefined || isPrivateUrl(url),
    'url must be an https address with no password in it. Plain http is only for this machine.',
  );
  const needs = { component: 'endpoint', asynchronous: 'endpoint', secret: 'url', header: 'secret' } as const;
  for (const [option, needed] of Object.entries(needs)) {
    check.that(
      model[option as keyof typeof needs] === undefined || model[needed] !== undefined,
      `${option} goes with ${needed}. Add that, or remove it.`,
    );
  }
}

function isPrivateUrl(url: unknown): boolean {
  if (typeof url !== 'string' || !URL.canParse(url)) return false;
  const { protocol, hostname, username, password } = new URL(url);
  const isLoopback = ['127.0.0.1', 'localhost', '[::1]'].includes(hostname);
  return !username && !password && (protocol === 'https:' || (protocol === 'http:' && isLoopback));
}

export function checkCustomModel(model: CustomModel, check: Checker): void {
  checkOptions(model, CUSTOM, ['predict', 'grants', 'input', 'images'], check);
  check.that(typeof model.predict === 'function', 'predict must be a function of a list of rows.');
  check.that(model.refresh === undefined || model.load !== undefined, 'refresh needs a load to run again.');
  const grants: unknown = model.grants ?? [];
  const allMatch = (list: unknown, pattern: RegExp): boolean =>
    isTextList(list) && list.length > 0 && list.every((item) => pattern.test(item));
  const isGrant = (grant: unknown): boolean =>
    isRecord(grant) &&
    Object.keys(grant).length === 2 &&
    allMatch(grant.actions, /^[\w-]+:[\w*]+$/) &&
    allMatch(grant.resources, /^(arn:.+|\*)$/);
  check.that(
    Array.isArray(grants) && grants.every(isGrant),
    `grants is ${show(grants)}; give a list such as [{ actions: ['s3:GetObject'], resources: ['arn:aws:s3:::bucket/key'] }].`,
  );
}

export function checkOnnxModel(model: OnnxModel, check: Checker): void {
  checkOptions(model, ONNX, ['file', 'inputs'], check);
  const { file, inputs } = model;
  check.that(
    typeof file === 'string' && /^(s3:\/\/[^/*?$]+\/[^*?$]+|(?!\w+:\/\/).+)$/.test(file),
    `file is ${show(file)}; give the path or s3:// address of one .onnx file.`,
  );
  if (Array.isArray(inputs)) for (const column of inputs) check.columnName(column);
  else if (!hasKind(inputs, 'service')) check.schema('inputs', inputs);
}

/** The model and its service have passed their checks. */
export function checkOnnxColumns(model: OnnxModel, check: Checker): void {
  const { view, columns } = onnxShape(model);
  const known = { name: view.name, schema: { ...view.given, ...view.added } };
  if (model.columns) check.columns('columns', model.columns, known, { accepts: () => true, needed: '' });
  else check.that(Object.keys(columns).length > 0, 'inputs is empty. Name at least one column.');
}
