import { dirname, join } from 'node:path';
import type { Stack } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { create } from 'tar';
import {
  type Registry,
  SCRIPT_VARIABLE,
  type ScriptSettings,
  trainingImage,
} from '../aws/script-settings.js';
import { copyScript } from '../config/script-files.js';
import { ECR_IMAGE } from '../definitions/checks/check-host.js';
import type { Definition } from '../definitions/project.js';
import { WORK_PREFIX } from '../ports/object-store.js';
import { jobNamePrefix, type TrainingJob } from '../ports/training-jobs.js';
import { show } from '../support/errors.js';
import { inScratchSync } from '../support/scratch.js';
import { trainerOf } from '../training/trainer-settings.js';
import { allow, allowImagePulls } from './access.js';
import { registryAccount, registryHost } from './hosting/registries.js';
import type { PlatformFunction } from './platform-function.js';
import type { Platform } from './platform.js';

type Script = Omit<TrainingJob, 'name' | 'prefix'>;

const JOBS = `${WORK_PREFIX}training/*/jobs/`;

export function scriptsAmong(definitions: readonly Definition[]): Script[] {
  return definitions.flatMap((model) => {
    if (model.kind !== 'model') return [];
    const trainer = trainerOf(model);
    return trainer.kind === 'script' ? [{ ...trainer, model: model.name }] : [];
  });
}

/** Lets the training function run the project's scripts on SageMaker. It adds nothing if there are none. */
export function addScriptTraining(platform: Platform, worker: PlatformFunction): void {
  const { stack, project, names, access, cargo } = platform;
  const scripts = scriptsAmong(project.definitions);
  if (scripts.length === 0) return;
  const code = packScripts(stack, dirname(cargo.config.path), scripts);
  const imageless = scripts.find(({ image }) => image === undefined);
  const accountOf = (registry: Registry): string =>
    imageless ? registryAccount(stack, registry, `the script of ${show(imageless.model)}`) : '';
  const repositories = scripts.map((script) => {
    const [registry, published] = trainingImage(script);
    const [, account = accountOf(registry), , repository = published] =
      ECR_IMAGE.exec(script.image ?? '') ?? [];
    return stack.formatArn({ service: 'ecr', account, resource: `repository/${repository}` });
  });
  const role = addJobRole(platform, code, [...new Set(repositories)]);

  allow(
    worker,
    ['sagemaker:CreateTrainingJob', 'sagemaker:DescribeTrainingJob', 'sagemaker:StopTrainingJob'],
    scripts.map(({ model }) => names.arn('sagemaker', `training-job/${jobNamePrefix(model)}*`)),
  );
  allow(worker, ['iam:PassRole'], [role.roleArn], {
    StringEquals: { 'iam:PassedToService': 'sagemaker.amazonaws.com' },
  });
  const hostOf = (registry: Registry): string => registryHost(stack, accountOf(registry));
  const key = access.bucketKey;
  for (const user of [worker, role]) key?.grant(user, 'kms:DescribeKey', 'kms:Encrypt');
  const settings: ScriptSettings = {
    role: role.roleArn,
    code: code.s3ObjectUrl,
    registries: { deepLearning: hostOf('deepLearning'), algorithms: hostOf('algorithms') },
    key: key?.keyArn,
  };
  worker.function.addEnvironment(SCRIPT_VARIABLE, stack.toJsonString(settings));
}

/** A script sees jobs' inputs and writes their outputs. It cannot reach features, logs of events or serving models. */
function addJobRole({ stack, names, access }: Platform, code: Asset, repositories: readonly string[]): Role {
  const role = new Role(stack, 'TrainingJobRole', {
    assumedBy: new ServicePrincipal('sagemaker.amazonaws.com'),
  });
  access.objects(role, { read: [`${JOBS}*/train/`], write: [`${JOBS}*/output/`] });
  allow(role, ['s3:GetObject'], [code.bucket.arnForObjects(code.s3ObjectKey)]);
  allowImagePulls(role, repositories);
  allow(role, ['cloudwatch:PutMetricData'], ['*'], {
    StringLike: { 'cloudwatch:namespace': '/aws/sagemaker/*' },
  });
  const logs = names.arn('logs', 'log-group:/aws/sagemaker/TrainingJobs');
  allow(
    role,
    ['logs:CreateLogGroup', 'logs:CreateLogStream', 'logs:DescribeLogStreams', 'logs:PutLogEvents'],
    [logs, `${logs}:*`],
  );
  return role;
}

/** Without times or owners, so that the same files give the same hash and redeploy nothing. */
function packScripts(stack: Stack, configFolder: string, scripts: readonly Script[]): Asset {
  return inScratchSync((scratch) => {
    const [cwd, file] = [join(scratch, 'code'), join(scratch, 'scripts.tar.gz')];
    const files = new Set(scripts.flatMap((script) => copyScript(configFolder, script, cwd)));
    create({ file, cwd, sync: true, gzip: true, portable: true, noMtime: true }, [...files].sort());
    return new Asset(stack, 'TrainingScripts', { path: file, displayName: 'Millrace training scripts' });
  });
}
