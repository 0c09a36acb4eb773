import { WORKFLOW_TIMEOUT_SECONDS } from '../../stepfunctions/build-workflow.js';
import { readRunRecords, type RunRecord } from '../handlers/run-records.js';
import { isRunning } from '../local/process-lock.js';
import { iso } from '../support/time.js';
import type { Backend } from './backend.js';

export interface ListedRun extends Pick<
  RunRecord,
  'action' | 'names' | 'workflow' | 'execution' | 'rows' | 'error' | 'logs'
> {
  readonly status: RunRecord['status'] | 'interrupted';
  readonly startedAt: string;
  readonly endedAt: string | null;
  /** Where it is, or where it stopped; null once it has succeeded. */
  readonly step: string | null;
}

/** Newest first. */
export async function listRuns(
  { objects, clock }: Backend,
  name: string | undefined,
  limit: number,
): Promise<ListedRun[]> {
  return (await readRunRecords(objects, name, limit)).map((record) => {
    const { action, names, workflow, execution, rows, error, logs, startedAt, updatedAt, pid } = record;
    const isAlive =
      clock.wall() - startedAt < WORKFLOW_TIMEOUT_SECONDS * 1000 && (pid === undefined || isRunning(pid));
    const status = record.status === 'running' && !isAlive ? 'interrupted' : record.status;
    const endedAt = status === 'running' ? null : iso(updatedAt);
    const step = status === 'succeeded' ? null : record.step;
    return {
      action,
      names,
      status,
      startedAt: iso(startedAt),
      endedAt,
      rows,
      step,
      error,
      logs,
      workflow,
      execution,
    };
  });
}
