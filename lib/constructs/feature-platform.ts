import type { Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { UPLOADS_PREFIX } from '../aws/deployment.js';
import { definitionDigests } from '../aws/lambda-package.js';
import { loadConfig } from '../config/load-config.js';
import { PREDICTOR_KINDS } from '../definitions/call-graph.js';
import type { Definition } from '../definitions/project.js';
import { findDefinition } from '../definitions/registry.js';
import { SCORING_FOLDER } from '../ensembles/scoring/layout.js';
import { OPENAPI_PATH, type Route } from '../handlers/api/protocol.js';
import { WORK_PREFIX } from '../ports/object-store.js';
import { WORKFLOW_NAMES, type WorkflowName } from '../ports/workflows.js';
import { DRIFT_FOLDER } from '../training/monitoring/served-counts.js';
import { Access, allow, combined } from './access.js';
import type { HandlerName } from './bundle-handler.js';
import { addCompute } from './compute.js';
import { addHostingStack, type HostingStack } from './hosting/hosting-stack.js';
import { Names } from './names.js';
import { addStack, FOLDERS, ITEMS, type Platform } from './platform.js';
import { type FeaturePlatformProps, optionsOf } from './props.js';
import { addSourceUploads } from './source-uploads.js';
import { addStores } from './stores.js';

/** The context that would change the templates, fixed so that they are the same under any cdk.json. */
const CONTEXT = {
  '@aws-cdk/aws-iam:minimizePolicies': true,
  '@aws-cdk/aws-apigateway:logGroupDestinationArnWithoutWildcard': true,
  '@aws-cdk/core:enablePartitionLiterals': true,
  '@aws-cdk/core:target-partitions': ['aws', 'aws-cn'],
  // The functions' code is written to folders that do not outlive the constructor.
  'aws:cdk:disable-asset-staging': false,
};

/** A Millrace project on AWS: one stack that stores its data, and one that computes. */
export class FeaturePlatform extends Construct {
  readonly dataStack: Stack;
  readonly computeStack: Stack;
  /** The SageMaker stack and its roles, if any model has a host. */
  readonly hosting?: HostingStack;
  /** Holds the event log, models and scratch, under `keyPrefix`. */
  readonly bucket: IBucket;
  readonly keyPrefix: string;
  /** Holds the batches of events that Lambda gave up on. */
  readonly failedBatches: IBucket;
  /** The online store. */
  readonly table: ITable;
  /** By the name of the source. */
  readonly streams: Readonly<Record<string, IStream>>;
  readonly api: RestApi;
  readonly functions: Readonly<Record<HandlerName, LambdaFunction>>;
  readonly stateMachines: Readonly<Record<WorkflowName, IStateMachine>>;
  /** By name, such as `training-failed`. */
  readonly alarms: Readonly<Record<string, Alarm>>;
  readonly dashboard: Dashboard;

  readonly #platform: Platform;

  constructor(scope: Construct, id: string, props: FeaturePlatformProps = {}) {
    super(scope, id);
    for (const [key, value] of Object.entries(CONTEXT)) this.node.setContext(key, value);
    const options = optionsOf(props, this.node.path);
    const config = loadConfig(options.config);
    const { project } = config;
    const deployment = { project: project.name, stage: options.stage };

    this.dataStack = addStack(this, 'Data', project, options);
    const stack = (this.computeStack = addStack(this, 'Compute', project, options));
    stack.addStackDependency(this.dataStack);

    const names = new Names(stack, deployment, options.bucket);
    const stores = addStores(this.dataStack, project, names, options);
    const { uploads, assetBucket } = addSourceUploads(stack, config);
    const cargo = { config, manifest: { uploads, digests: definitionDigests(project) } };
    this.#platform = { stack, project, options, names, access: new Access(names, options), cargo };
    const compute = addCompute(this.#platform, assetBucket);
    this.hosting = addHostingStack(this, config, options, this.dataStack);

    this.bucket = stores.bucket;
    this.keyPrefix = names.keyPrefix;
    this.failedBatches = stores.failedBatches;
    this.table = stores.table;
    this.streams = stores.streams;
    this.api = compute.api;
    this.functions = compute.functions;
    this.stateMachines = compute.stateMachines;
    this.alarms = compute.alarms;
    this.dashboard = compute.dashboard;
  }

  /** Allows `POST /v1/features/…` for the named sets and services, or for all. */
  grantReadFeatures(grantee: IGrantable, ...names: string[]): Grant {
    return this.#grantRoute(grantee, 'features', names, ['stream-set', 'batch-set', 'service']);
  }

  /** Allows `POST /v1/predict/…` for the named models, splits and pipelines, or for all. */
  grantPredict(grantee: IGrantable, ...names: string[]): Grant {
    return this.#grantRoute(grantee, 'predict', names, [...PREDICTOR_KINDS]);
  }

  /** Allows `POST /v1/events/…` for the named sources, or for all. */
  grantSendEvents(grantee: IGrantable, ...names: string[]): Grant {
    return this.#grantRoute(grantee, 'events', names, ['stream-source']);
  }

  /** Allows `GET /v1/openapi.json`, which names every route and column. */
  grantDescribeApi(grantee: IGrantable): Grant {
    const arn = this.api.arnForExecuteApi('GET', OPENAPI_PATH, this.#platform.options.stage);
    return allow(grantee, ['execute-api:Invoke'], [arn]);
  }

  /** Allows starting the named workflows, or all, and asking how their executions stand. */
  grantStartWorkflows(grantee: IGrantable, ...workflows: WorkflowName[]): Grant {
    const { names } = this.#platform;
    const chosen = workflows.length > 0 ? workflows : WORKFLOW_NAMES;
    return combined([
      allow(
        grantee,
        ['states:StartExecution'],
        chosen.map((name) => names.stateMachineArn(name)),
      ),
      allow(
        grantee,
        ['states:DescribeExecution'],
        chosen.map((name) => names.executionArns(name).own),
      ),
      this.#grantFind(grantee),
    ]);
  }

  /** Allows all that `millrace --aws` and `millrace/client` do with this deployment. */
  grantClient(grantee: IGrantable): Grant {
    const { access, names } = this.#platform;
    return combined([
      this.grantReadFeatures(grantee),
      this.grantPredict(grantee),
      this.grantSendEvents(grantee),
      this.grantDescribeApi(grantee),
      this.grantStartWorkflows(grantee),
      access.objects(grantee, {
        read: [WORK_PREFIX, FOLDERS.runs, FOLDERS.quarantine, FOLDERS.models, DRIFT_FOLDER, SCORING_FOLDER],
        write: [UPLOADS_PREFIX, FOLDERS.quarantine],
      }),
      // `rollback` changes which version of a model serves.
      access.items(grantee, [ITEMS.model]),
      // What `doctor` reads of the account. Quotas have no ARN to name.
      allow(grantee, ['cloudformation:DescribeStacks'], [names.arn('cloudformation', 'stack/CDKToolkit/*')]),
      allow(
        grantee,
        ['lambda:GetAccountSettings', 'kinesis:DescribeLimits', 'servicequotas:ListServiceQuotas'],
        ['*'],
      ),
    ]);
  }

  #grantRoute(
    grantee: IGrantable,
    route: Route,
    names: readonly string[],
    kinds: Definition['kind'][],
  ): Grant {
    const { project, options } = this.#platform;
    for (const name of names) findDefinition(project, name, ...kinds);
    const arns = (names.length > 0 ? names : ['*']).map((name) =>
      this.api.arnForExecuteApi('POST', `/v1/${route}/${name}`, options.stage),
    );
    return combined([allow(grantee, ['execute-api:Invoke'], arns), this.#grantFind(grantee)]);
  }

  /** A client finds the deployment by reading the compute stack's outputs. */
  #grantFind(grantee: IGrantable): Grant {
    const arn = this.#platform.names.arn('cloudformation', `stack/${this.computeStack.stackName}/*`);
    return allow(grantee, ['cloudformation:DescribeStacks'], [arn]);
  }
}
