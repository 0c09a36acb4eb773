import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { Context } from 'aws-lambda';
import { evaluateConfig } from '../config/evaluate-config.js';
import type { Project } from '../definitions/project.js';
import { systemClock } from '../ports/clock.js';
import type { StorePorts } from '../ports/index.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { Telemetry } from '../ports/telemetry.js';
import { messageOf } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { clientSettings } from './clients.js';
import { dynamoItems } from './dynamo-items.js';
import { PACKAGE_FILES, type PackageManifest, type Settings, VARIABLES } from './lambda-package.js';
import { powertoolsTelemetry } from './powertools-telemetry.js';
import { faultOf } from './service-errors.js';

/** What every function starts from. */
export interface LambdaRuntime {
  readonly settings: Settings;
  readonly project: Project;
  readonly ports: StorePorts;
}

export type Handler<Event, Result> = (event: Event, context: Context) => Promise<Result>;

/**
 * Builds a handler on its first call, so that a config which throws is logged like any other failure.
 * An error is thrown on unchanged, because workflows retry by its name.
 */
export function lambdaHandler<Event, Result>(
  build: (runtime: LambdaRuntime) => Handler<Event, Result> | Promise<Handler<Event, Result>>,
): Handler<Event, Result> {
  let telemetry: ReturnType<typeof powertoolsTelemetry> | undefined;
  let handle: Handler<Event, Result> | undefined;
  return async (event, context) => {
    telemetry ??= powertoolsTelemetry(readSettings());
    try {
      handle ??= await build(openRuntime(telemetry));
      return await handle(event, context);
    } catch (error) {
      telemetry.log('error', messageOf(error), {
        errorName: faultOf(error),
        stack: error instanceof Error ? (error.stack ?? null) : null,
        requestId: context.awsRequestId,
      });
      throw error;
    } finally {
      telemetry.flush();
    }
  };
}

export function readManifest(): PackageManifest {
  return JSON.parse(readFileSync(packaged(PACKAGE_FILES.manifest), 'utf8')) as PackageManifest;
}

function openRuntime(telemetry: Telemetry): LambdaRuntime {
  const settings = readSettings();
  const path = packaged(PACKAGE_FILES.config);
  return {
    settings,
    project: evaluateConfig({ path, code: readFileSync(path, 'utf8') }),
    ports: {
      objects: objectsOnDemand(settings),
      items: dynamoItems(new DynamoDBClient(clientSettings()), settings.table),
      clock: systemClock(),
      telemetry,
    },
  };
}

function objectsOnDemand(settings: Settings): ObjectStore {
  const open = lazy(async () => (await import('./lambda-s3.js')).bucketObjects(settings));
  return {
    put: async (...request) => (await open()).put(...request),
    get: async (...request) => (await open()).get(...request),
    list: async (...request) => (await open()).list(...request),
    deletePrefix: async (prefix) => (await open()).deletePrefix(prefix),
    locate: (key) => `s3://${settings.bucket}/${settings.keyPrefix}${key}`,
  };
}

function readSettings(): Settings {
  const entries = Object.entries(VARIABLES).map(([field, variable]) => {
    const value = process.env[variable];
    if (!value) throw new Error(`The function's environment has no ${variable}. Deploy it again.`);
    return [field, value];
  });
  return Object.fromEntries(entries) as Settings;
}

/** This module runs only inside a handler's bundle, which lies beside the package's other files. */
function packaged(file: string): string {
  return join(import.meta.dirname, file);
}
