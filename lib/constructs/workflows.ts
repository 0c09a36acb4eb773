import { Duration } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { STATE_MACHINES } from '../../stepfunctions/index.js';
import { UPLOADS_PREFIX } from '../aws/deployment.js';
import { SOURCES_PREFIX } from '../aws/lambda-package.js';
import { SIZES } from '../definitions/batch-sets.js';
import { exampleSources } from '../definitions/models.js';
import type { Project } from '../definitions/project.js';
import { definitionsOf } from '../definitions/registry.js';
import type { Source } from '../definitions/sources.js';
import { PREDICTIONS_FOLDER } from '../ensembles/prediction-log.js';
import { SCORING_FOLDER, SCORING_ITEM } from '../ensembles/scoring/layout.js';
import { WORK_PREFIX } from '../ports/object-store.js';
import type { WorkflowName } from '../ports/workflows.js';
import { DRIFT_FOLDER } from '../training/monitoring/served-counts.js';
import { allow } from './access.js';
import { grantModels } from './model-access.js';
import { grantSourceFiles } from './outside-access.js';
import { PlatformFunction, titled } from './platform-function.js';
import { FOLDERS, ITEMS, type Platform } from './platform.js';
import { QUERY_RESULTS_PREFIX } from './sql-engine.js';
import { grantTables, tableFolders } from './warehouses.js';

const MAP_RESULTS_PREFIX = `${WORK_PREFIX}maps/`;
const HISTORY = `${FOLDERS.log}*/history/`;

/** What a workflow's function touches, beyond reading the offline store, and keeping its scratch and records. */
interface Needs {
  readonly read?: readonly string[];
  readonly write?: readonly string[];
  readonly remove?: readonly string[];
  readonly items?: readonly string[];
  /** The kinds of source whose files it reads. */
  readonly files: readonly Source['kind'][];
  /** It computes batch sets, and so reads tables and runs transforms of each size. */
  readonly computesSets?: true;
}

const NEEDS: Readonly<Record<WorkflowName, Needs>> = {
  backfill: {
    write: [HISTORY, FOLDERS.quarantine, FOLDERS.batch],
    remove: [HISTORY, FOLDERS.batch],
    items: [ITEMS.source, ITEMS.set, ITEMS.join, ITEMS.batch],
    files: ['stream-source', 'batch-source'],
    computesSets: true,
  },
  batch: {
    read: [PREDICTIONS_FOLDER, SCORING_FOLDER],
    write: [FOLDERS.batch],
    remove: [FOLDERS.batch],
    items: [ITEMS.set, ITEMS.batch],
    files: ['batch-source'],
    computesSets: true,
  },
  dataset: { read: [UPLOADS_PREFIX], files: ['stream-source', 'batch-source'] },
  scoring: { write: [SCORING_FOLDER], items: [SCORING_ITEM], files: [] },
  upkeep: {
    read: [FOLDERS.quarantine],
    write: [FOLDERS.log, FOLDERS.quarantine],
    remove: [FOLDERS.log],
    items: [ITEMS.source, ITEMS.set, ITEMS.join],
    files: [],
  },
  training: {
    read: [FOLDERS.models, DRIFT_FOLDER],
    write: [FOLDERS.models],
    items: [ITEMS.model],
    files: ['batch-source'],
  },
};

interface Workflow {
  readonly worker: PlatformFunction;
  readonly machine: StateMachine;
}

export function addWorkflow(platform: Platform, name: WorkflowName): Workflow {
  const worker = addWorker(platform, name);
  return { worker, machine: addMachine(platform, name, worker) };
}

function addWorker(platform: Platform, name: WorkflowName): PlatformFunction {
  const { project, names, access, options } = platform;
  const { read = [], write = [], remove = [], items, files, computesSets } = NEEDS[name];
  const sizes = definitionsOf(project, 'batch-set')
    .filter(({ transform }) => computesSets && transform)
    .map(({ size = 'medium' }) => [size, SIZES[size].memoryMb] as const);
  const worker = new PlatformFunction(platform, {
    handler: name,
    description: `Runs the steps of the ${name} workflow`,
    memorySize: options.workerMemory,
    timeout: Duration.minutes(15),
    variants: Object.fromEntries(sizes),
  });
  const scratch = [`${WORK_PREFIX}${name}/`, QUERY_RESULTS_PREFIX];
  access.objects(worker, {
    read: [...scratch, FOLDERS.log, FOLDERS.batch, FOLDERS.runs, SOURCES_PREFIX, ...read],
    write: [...scratch, FOLDERS.runs, ...write],
    // Athena removes what a failed write of its own has left.
    remove: [...scratch, ...remove],
  });
  access.items(worker, items);
  access.queries(worker);
  const tabled = tabledSources(project, name);
  const filed = name === 'scoring' ? tabled : definitionsOf(project, ...files);
  grantSourceFiles(worker, worker.role, names, filed, tableFolders(tabled));
  grantTables(names, tabled, worker);
  grantModels(platform, name, worker);
  return worker;
}

/** The sources whose warehouse tables a workflow reads. Scoring reads the files of no others either. */
function tabledSources(project: Project, name: WorkflowName): Source[] {
  if (NEEDS[name].computesSets) return definitionsOf(project, 'batch-source');
  const examples = name === 'training' ? definitionsOf(project, 'model').flatMap(exampleSources) : [];
  const scored = name === 'scoring' ? definitionsOf(project, 'scoring').map(({ source }) => source) : [];
  return [...new Set([...examples, ...scored])].filter(({ kind }) => kind === 'batch-source');
}

function addMachine(
  { stack, names, access, options }: Platform,
  name: WorkflowName,
  worker: PlatformFunction,
): StateMachine {
  const role = new Role(stack, `${titled(name)}MachineRole`, {
    assumedBy: new ServicePrincipal('states.amazonaws.com'),
  });
  const { functionArn } = worker.function;
  const sizedWorkers = Object.fromEntries(
    Object.entries(worker.variants).map(([size, variant]) => [size, variant.functionArn]),
  );
  allow(role, ['lambda:InvokeFunction'], [functionArn, ...Object.values(sizedWorkers)]);
  // A Distributed Map runs each item as an execution of its own machine.
  const { own, children } = names.executionArns(name);
  allow(role, ['states:StartExecution'], [names.stateMachineArn(name)]);
  allow(
    role,
    ['states:DescribeExecution', 'states:StopExecution', 'states:RedriveExecution'],
    [own, children],
  );
  access.objects(role, { read: [`${WORK_PREFIX}${name}/`, MAP_RESULTS_PREFIX], write: [MAP_RESULTS_PREFIX] });

  const definition = STATE_MACHINES[name]({
    worker: functionArn,
    sizedWorkers,
    partition: stack.partition,
    bucket: names.bucket,
    mapResultsPrefix: names.keyPrefix + MAP_RESULTS_PREFIX + name,
    concurrency: options.workerConcurrency,
  });
  return new StateMachine(stack, `${titled(name)}Machine`, {
    stateMachineName: names.stateMachine(name),
    definitionBody: DefinitionBody.fromString(JSON.stringify(definition)),
    role,
  });
}
