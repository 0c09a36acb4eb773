import { dirname } from 'node:path';
import type { Stack } from 'aws-cdk-lib';
import type { IRole } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import type { LoadedConfig } from '../../config/load-config.js';
import { hostedEndpoints } from '../../definitions/host-endpoints.js';
import { Access } from '../access.js';
import { Names } from '../names.js';
import { addStack } from '../platform.js';
import type { Options } from '../props.js';
import { addEndpoint } from './endpoint.js';

export interface HostingStack {
  readonly stack: Stack;
  /** The containers' roles, by the name of the model or of its `share`. */
  readonly roles: Readonly<Record<string, IRole>>;
}

/**
 * The SageMaker stack, if any model has a host. Callers find endpoints by name, so the compute stack
 * does not depend on it, and deploys even while a GPU quota is still zero.
 */
export function addHostingStack(
  scope: Construct,
  { project, path }: Pick<LoadedConfig, 'project' | 'path'>,
  options: Options,
  dataStack: Stack,
): HostingStack | undefined {
  const endpoints = hostedEndpoints(project.definitions);
  if (endpoints.length === 0) return undefined;

  const stack = addStack(scope, 'Hosting', project, options);
  stack.addStackDependency(dataStack);
  const names = new Names(stack, { project: project.name, stage: options.stage }, options.bucket);
  const hosting = { stack, names, access: new Access(names, options), configFolder: dirname(path) };
  const roles = endpoints.map((endpoint) => [endpoint.name, addEndpoint(hosting, endpoint)] as const);
  return { stack, roles: Object.fromEntries(roles) };
}
