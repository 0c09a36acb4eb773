import { isRecord } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { NAME } from '../definition.js';
import { capacityOf, hostedEndpoints, shareOf } from '../host-endpoints.js';
import {
  type ContainerHost,
  FRAMEWORKS,
  type Host,
  type HuggingFaceHost,
  isLocalWeights,
  TASKS,
} from '../hosts.js';
import { hasKind } from '../kinds.js';
import type { Checker } from './checker.js';
import { between, checkGroup, checkRules, FLAG, type Rules, text, whole } from './option-rules.js';

const ENDPOINT_OPTIONS = [
  'instance',
  'minInstances',
  'maxInstances',
  'targetConcurrency',
  'startupTimeout',
  'asynchronous',
  'image',
  'ami',
  'environment',
];
// A wildcard or a policy variable in a path would widen the role that reads it.
const S3_ARTIFACT = /^s3:\/\/[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]\/[^*?$]+(\/|\.tar\.gz)$/;
const S3_FIX = 'On S3, give a .tar.gz or a prefix that ends in a slash, without *, ? or $.';
const HUB_ID = /^\w[\w.-]*(\/\w[\w.-]*)?$/;

export const ECR_IMAGE =
  /^(\d{12})\.dkr\.ecr\.([a-z0-9-]+)\.amazonaws\.com(?:\.cn)?\/([a-z0-9._/-]+)(?:[:@]\S+)?$/;

const REVISION = text(/^[\w./-]{1,100}$/, "a short label, such as 'v2'");

// python/serving's request.py holds a call's parameters to the same limits.
const PARAMETERS: Readonly<Record<keyof NonNullable<HuggingFaceHost['parameters']>, Rules[string]>> = {
  max_new_tokens: whole(1, 4096),
  min_new_tokens: whole(0, 4096),
  do_sample: FLAG,
  temperature: between(0.01, 100),
  top_k: whole(0, 100_000),
  top_p: between(0.01, 1),
  num_beams: whole(1, 32),
  num_return_sequences: whole(1, 32),
  repetition_penalty: between(0.01, 100),
  no_repeat_ngram_size: whole(0, 100),
};

export function checkHost(given: unknown, outer: Checker): void {
  const isHost = hasKind(given, 'hugging-face', 'container');
  if (!outer.that(isHost, `host is ${show(given)}; use huggingFace(...) or container(...).`)) return;
  const host = given as Host;
  const check = outer.within('host');
  if (host.kind === 'hugging-face') checkHuggingFace(host, check);
  else checkContainer(host, check);
  checkEndpoint(host, check);
}

function checkEndpoint(host: Host, check: Checker): void {
  const rules = {
    instance: text(/^ml\.[a-z][a-z0-9-]*\.\d*(medium|large|xlarge)$/, "a type such as 'ml.g5.xlarge'"),
    minInstances: whole(0, 1000),
    maxInstances: whole(1, 1000),
    targetConcurrency: between(0.1, 1000),
    asynchronous: FLAG,
    image: text(ECR_IMAGE, 'an ECR image, as in <account>.dkr.ecr.<region>.amazonaws.com/<name>:<tag>'),
    ami: text(/^al\d+-ami-sagemaker-[a-z0-9-]+$/, "a version such as 'al2-ami-sagemaker-inference-gpu-3-1'"),
    revision: REVISION,
  };
  checkRules(host, rules, check);
  const { instance, minInstances, maxInstances, startupSeconds } = capacityOf(host);
  check.that(
    !(maxInstances < minInstances),
    `maxInstances is ${maxInstances}, below minInstances, ${minInstances}. Raise it.`,
  );
  check.that(
    startupSeconds >= 60 && startupSeconds <= 3600,
    `startupTimeout is ${show(host.startupTimeout)}; give a duration from '1m' to '1h'.`,
  );
  check.that(
    !/^ml\.t\d/.test(instance) || !(maxInstances > minInstances),
    `SageMaker cannot autoscale the burstable ${instance}. Choose another instance.`,
  );
  check.that(
    !/^ml\.(inf|trn|[cmr]\d+g)/.test(instance) || host.image !== undefined,
    `the default images run on x86 and NVIDIA only, not on ${instance}. Choose another instance, or give an image.`,
  );
  const { environment = {} } = host;
  const fits = ([name, value]: [string, unknown]): boolean =>
    /^[a-z_]\w*$/i.test(name) && typeof value === 'string' && value.length <= 1024;
  check.that(
    isRecord(environment) && Object.entries(environment).every(fits),
    `environment is ${show(environment)}; give variables' names, each with text of up to 1,024 characters.`,
  );
}

function checkHuggingFace(host: HuggingFaceHost, check: Checker): void {
  const { weights, task, parameters } = host;
  check.options(host, [...ENDPOINT_OPTIONS, 'share', 'revision', 'parameters'], ['kind', 'weights', 'task']);
  check.that(TASKS.includes(task), `the task is ${show(task)}; use ${TASKS.join(', ')}.`);
  check.that(
    typeof weights === 'string' &&
      (HUB_ID.test(weights) || S3_ARTIFACT.test(weights) || isLocalWeights(weights)),
    `the weights are ${show(weights)}; give an id on the Hub, an S3 path or a ./folder. ${S3_FIX}`,
  );
  check.that(
    host.revision === undefined || HUB_ID.test(weights),
    'revision is for weights on the Hub. Remove it: other weights are reloaded when they change.',
  );
  checkRules(host, { share: text(NAME, '1 to 40 lower-case letters, digits and hyphens') }, check);
  check.that(
    host.environment?.HF_MODEL_ID === undefined,
    "environment sets HF_MODEL_ID, which would bypass Millrace's handler. Remove it.",
  );
  if (parameters === undefined) return;
  check.that(task === 'caption' || task === 'generate', 'only caption and generate take parameters.');
  checkGroup('parameters', parameters, PARAMETERS, check);
}

function checkContainer(host: ContainerHost, check: Checker): void {
  const { framework, image, artifact } = host;
  check.options(host, ['framework', 'artifact', 'entry', 'revision', ...ENDPOINT_OPTIONS]);
  check.that(
    framework === undefined ? image !== undefined : FRAMEWORKS.includes(framework),
    `framework is ${show(framework)}; use ${FRAMEWORKS.join(', ')}, or give an image.`,
  );
  check.that(
    artifact === undefined
      ? image !== undefined
      : typeof artifact === 'string' &&
          (artifact.includes('://') ? S3_ARTIFACT.test(artifact) : artifact !== ''),
    `artifact is ${show(artifact)}; give a folder or a .tar.gz. ${S3_FIX}`,
  );
  checkRules(
    host,
    { entry: text(/^\w+\.py$/, "the name of a script in code/, such as 'inference.py'") },
    check,
  );
  check.that(
    framework !== 'scikit-learn' || !/^ml\.[gp]\d/.test(host.instance ?? ''),
    `scikit-learn cannot use the GPU of ${host.instance}. Choose an instance such as ml.m5.large.`,
  );
}

/** For a whole project, once each host is sound. */
export function checkSharedHosts(definitions: readonly { readonly name: string }[], check: Checker): void {
  const settingsOf = (host: Host): string =>
    JSON.stringify([capacityOf(host), host.image, host.ami, Object.entries(host.environment ?? {}).sort()]);
  for (const { name, host, models } of hostedEndpoints(definitions)) {
    if (models.length === 1) continue;
    const names = models.map((model) => show(model.name)).join(' and ');
    check.that(
      models.every((model) => shareOf(model.host) === name),
      `${names} would get one endpoint, ${show(name)}, though not all ask to share it. Give share another name.`,
    );
    check.that(
      models.every((model) => settingsOf(model.host) === settingsOf(host)),
      `${names} share ${show(name)}, but differ in ${ENDPOINT_OPTIONS.join(', ')}. Give each the same.`,
    );
  }
}
