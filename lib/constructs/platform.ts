import { Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { stackNames } from '../aws/deployment.js';
import type { Project } from '../definitions/project.js';
import type { Access } from './access.js';
import type { Cargo } from './function-code.js';
import type { Names } from './names.js';
import type { Options } from './props.js';

/** What each part of the compute stack is built from. */
export interface Platform {
  readonly stack: Stack;
  readonly project: Project;
  readonly options: Options;
  readonly names: Names;
  readonly access: Access;
  readonly cargo: Cargo;
}

export function addStack(
  scope: Construct,
  id: 'Data' | 'Compute' | 'Hosting',
  { name: project }: Project,
  { stage, env }: Options,
): Stack {
  const part = id.toLowerCase() as Lowercase<typeof id>;
  return new Stack(scope, id, {
    stackName: stackNames({ project, stage })[part],
    description: `Millrace project ${project}, stage ${stage}: ${part}`,
    env,
  });
}

/** The folders below the key prefix that handlers keep for good. */
export const FOLDERS = {
  log: 'log/',
  quarantine: 'quarantine/',
  models: 'models/',
  batch: 'batch/',
  runs: 'runs/',
} as const;

/** What the keys of the table's items start with. */
export const ITEMS = {
  source: 'source#',
  set: 'set#',
  join: 'join#',
  model: 'model#',
  batch: 'batch#',
} as const;
