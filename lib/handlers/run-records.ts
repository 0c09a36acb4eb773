import pMap from 'p-map';
import { getDocument, parseDocument } from '../ports/documents.js';
import type { WorkflowPorts } from '../ports/index.js';
import type { ObjectStore } from '../ports/object-store.js';
import type { WorkflowName } from '../ports/workflows.js';
import { total } from '../support/collections.js';
import { messageOf } from '../support/errors.js';
import { checkFormat } from '../support/stored-format.js';
import type { Workspace } from './steps/workspace.js';

export const RUNS_PREFIX = 'runs/';

const FORMAT = 1;
const MAX_LOG_LINES = 200;
const LONGEST_LINE = 2000;
/** Names count down from here, so that a listing starts with the newest. */
const LAST_WALL_TIME = 10 ** 14;

/** What an execution does, and to which definitions. */
export interface RunSubject {
  readonly action: string;
  readonly names: readonly string[];
}

/** Times are on the wall clock. */
export interface RunRecord extends RunSubject {
  readonly format: number;
  readonly workflow: WorkflowName;
  readonly execution: string;
  /** A failed step that is being retried counts as failed until the next one starts. */
  readonly status: 'running' | 'succeeded' | 'failed';
  readonly startedAt: number;
  readonly updatedAt: number;
  /** The latest step, which for a failed run is the one that failed. */
  readonly step: string;
  readonly rows: number | null;
  readonly error: string | null;
  readonly logs: readonly string[];
  /** The process that runs it, on the laptop. */
  readonly pid?: number;
}

/** Collects a task's log lines, up to a limit, where the execution's record will find them. */
export function taskLog(
  work: Workspace,
  index: number,
): { write(line: string): void; save(): Promise<void> } {
  const lines: string[] = [];
  let dropped = 0;
  return {
    write: (line) =>
      void (lines.length < MAX_LOG_LINES ? lines.push(line.slice(0, LONGEST_LINE)) : dropped++),
    async save() {
      if (lines.length === 0) return;
      const kind = `lines-${work.scope.replace('/', '')}`;
      await work.root().writeResult({ stage: 'logs', kind, index }, { lines, dropped });
    },
  };
}

/** Keeps an execution's record. Failing to is only a warning: the record must never cost the run. */
export function runRecorder(
  { objects, clock, telemetry, laptop }: WorkflowPorts,
  work: Workspace,
): {
  open(identity: RunSubject & Pick<RunRecord, 'workflow' | 'execution'>): Promise<void>;
  update(change: Pick<RunRecord, 'status' | 'step'> & Partial<RunRecord>): Promise<void>;
} {
  const quietly = (write: () => Promise<void>): Promise<void> =>
    write().catch((error: unknown) =>
      telemetry.log('warn', `The run's record could not be kept: ${messageOf(error)}`),
    );
  const save = (id: string, record: RunRecord): Promise<void> =>
    objects.put(recordKey(id), JSON.stringify(record));

  return {
    open: (identity) =>
      quietly(async () => {
        if (await work.readIfPresent('record')) return;
        const at = clock.wall();
        const id = `${LAST_WALL_TIME - at}-${work.run}`;
        const blank = { status: 'running', step: 'plan', rows: null, error: null, logs: [] } as const;
        await save(id, {
          format: FORMAT,
          ...identity,
          ...blank,
          startedAt: at,
          updatedAt: at,
          pid: laptop?.pid,
        });
        await pMap(identity.names, (name) => objects.put(`${RUNS_PREFIX}of/${name}/${id}`, ''), {
          concurrency: 16,
        });
        await work.write('record', id);
      }),

    update: (change) =>
      quietly(async () => {
        const id = await work.readIfPresent<string>('record');
        if (id === undefined) return;
        const record = await getDocument<RunRecord>(objects, recordKey(id));
        const logs = change.status === 'running' ? record.logs : await collectLogs(work);
        await save(id, { ...record, error: null, ...change, logs, updatedAt: clock.wall() });
      }),
  };
}

/** Newest first: those that concern one definition, or all. */
export async function readRunRecords(
  objects: ObjectStore,
  name: string | undefined,
  limit: number,
): Promise<RunRecord[]> {
  const folder = name === undefined ? `${RUNS_PREFIX}all/` : `${RUNS_PREFIX}of/${name}/`;
  const ids = (await objects.list(folder)).slice(0, limit).map(({ key }) => key.slice(folder.length));
  const bodies = await pMap(ids, (id) => objects.get(recordKey(id)), { concurrency: 16 });
  const records = bodies.flatMap((body) => (body ? parseDocument<RunRecord>(body) : []));
  for (const { format } of records) checkFormat("A run's record", format, FORMAT);
  return records;
}

function recordKey(id: string): string {
  return `${RUNS_PREFIX}all/${id}`;
}

async function collectLogs(work: Workspace): Promise<string[]> {
  const parts = await work.results<{ lines: string[]; dropped: number }>('logs', 'lines');
  const lines = parts.flatMap((part) => part.lines);
  const dropped = total(parts.map((part) => part.dropped)) + Math.max(0, lines.length - MAX_LOG_LINES);
  return [...lines.slice(0, MAX_LOG_LINES), ...(dropped > 0 ? [`… and ${dropped} more lines.`] : [])];
}
