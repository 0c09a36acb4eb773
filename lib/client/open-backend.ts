import { DEFAULT_STAGE } from '../aws/deployment.js';
import type { LoadedConfig } from '../config/load-config.js';
import type { Project } from '../definitions/project.js';
import type { Telemetry } from '../ports/telemetry.js';
import { MillraceError } from '../support/errors.js';
import { optionalTime } from '../values/optional-time.js';
import type { Backend } from './backend.js';

export interface Target {
  /** Use the deployment instead of the laptop. @default false */
  readonly aws?: boolean;
  /** With `aws`: which deployment of the project. @default 'dev' */
  readonly stage?: string;
  /** On the laptop: where everything is stored. @default '.millrace' beside the config */
  readonly state?: string;
  /** On the laptop: fixes the clock at this time. */
  readonly now?: string | number | Date;
  /** On the laptop: by remote model, a server whose /invocations is called in its place. */
  readonly endpoints?: Readonly<Record<string, string>>;
}

/** Only the chosen side's code is loaded. A deployment needs no config file, only the project. */
export async function openBackend(
  config: LoadedConfig | { project: Project },
  target: Target,
  telemetry: Telemetry,
): Promise<Backend> {
  checkTarget(target);
  if (target.aws) {
    const { awsBackend } = await import('./aws-backend.js');
    return awsBackend(config.project, target.stage ?? DEFAULT_STAGE, telemetry);
  }
  if (!('path' in config)) {
    throw new MillraceError(
      "On the laptop, give `config`, the config file's path. `project` alone serves only with `aws: true`.",
    );
  }
  const { laptopBackend } = await import('./laptop-backend.js');
  return laptopBackend(config, { ...target, now: optionalTime('--now', target.now) }, telemetry);
}

export function checkTarget(target: Target): void {
  optionalTime('--now', target.now);
  if (target.aws && (target.now !== undefined || target.state !== undefined)) {
    throw new MillraceError('--now and --state are for the laptop. Leave them out with --aws.');
  }
  if (target.aws && Object.keys(target.endpoints ?? {}).length > 0)
    throw new MillraceError('--endpoint is for the laptop. Leave it out with --aws.');
  if (!target.aws && target.stage !== undefined) {
    throw new MillraceError(
      `--stage ${target.stage} names a deployment. Add --aws, or leave it out to use the laptop.`,
    );
  }
}
