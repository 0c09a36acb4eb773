import { setTimeout as sleep } from 'node:timers/promises';
import { STATE_MACHINES } from '../../stepfunctions/index.js';
import type { StateMachine } from '../../stepfunctions/states-language.js';
import { type ObjectStore, WORK_PREFIX } from '../ports/object-store.js';
import type { ExecutionStatus, WorkflowName, Workflows } from '../ports/workflows.js';
import type { Json } from '../values/types.js';
import { runStateMachine } from './interpreter/interpreter.js';

/** Runs one Task state. Those inside a Map may be sent to other threads. */
export type Invoke = (workflow: WorkflowName, payload: Json, inMap: boolean) => Promise<Json>;

export interface LocalRunner {
  readonly invoke: Invoke;
  readonly objects: ObjectStore;
  /** How many items of a Map run at once. */
  readonly concurrency: number;
}

/** Waits are for a cloud's throttles and queues. A laptop has neither, so they are cut short. */
const MS_PER_SECOND_WAITED = 10;

function deployedMachine(workflow: WorkflowName, concurrency: number): StateMachine {
  return STATE_MACHINES[workflow]({
    worker: workflow,
    partition: 'aws',
    bucket: 'local',
    mapResultsPrefix: `${WORK_PREFIX}maps`,
    concurrency,
  });
}

/** Interprets the definitions that are deployed. An execution lives as long as this process. */
export function localWorkflows(
  { invoke, objects, concurrency }: LocalRunner,
  machineOf = deployedMachine,
): Workflows {
  const executions = new Map<string, Promise<ExecutionStatus>>();
  return {
    start(workflow, name, input) {
      const execution = runStateMachine(machineOf(workflow, concurrency), input, {
        executionName: name,
        invoke: (_resource, payload, inMap) => invoke(workflow, payload, inMap),
        readObject: (_bucket, key) => objects.get(key),
        sleep: (seconds) => sleep(seconds * MS_PER_SECOND_WAITED),
        maxConcurrency: concurrency,
      });
      // The failure belongs to whoever waits, and must not end the process before they do.
      execution.catch(() => undefined);
      executions.set(`${workflow}/${name}`, execution);
      return Promise.resolve();
    },

    async wait(workflow, name, waitMs) {
      const execution = executions.get(`${workflow}/${name}`);
      if (!execution) throw new Error(`No ${workflow} execution named ${name} was started in this process.`);
      const timer = new AbortController();
      const timeout = sleep<ExecutionStatus>(waitMs, { state: 'running' }, { signal: timer.signal });
      try {
        return await Promise.race([execution, timeout]);
      } finally {
        timer.abort();
      }
    },
  };
}
