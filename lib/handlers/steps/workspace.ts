import pMap from 'p-map';
import { getDocument, jsonLines, parseDocument } from '../../ports/documents.js';
import { type ObjectStore, WORK_PREFIX } from '../../ports/object-store.js';
import type { WorkflowName } from '../../ports/workflows.js';
import { shortHash } from '../../support/hash.js';

const CONCURRENT_READS = 16;

export interface Progress {
  readonly label: string;
  readonly done: number;
  readonly total: number;
}

/** A fan-out's progress is the number of its results. */
type ProgressRecord = Omit<Progress, 'done'> & ({ readonly stage: string } | { readonly done: number });

/** A line of a Map's work list. `kind` names the task to run. */
export interface WorkItem {
  readonly stage: string;
  readonly index: number;
  readonly kind: string;
  readonly task: unknown;
}

/** What a planning step tells the Map that follows it. */
export type FanOut = { readonly key: string; readonly count: number };

/** One execution's scratch folder. States pass pointers into it, never data. */
export class Workspace {
  /** Safe in a key, and different for every execution name. */
  readonly run: string;
  readonly prefix: string;

  constructor(
    private readonly objects: ObjectStore,
    private readonly workflow: WorkflowName,
    readonly execution: string,
    /** Empty, or a turn's folder within the execution's. */
    readonly scope = '',
  ) {
    this.run = /^[a-z0-9][a-z0-9-]*$/.test(execution) ? execution : `x_${shortHash(execution, 32)}`;
    this.prefix = `${WORK_PREFIX}${workflow}/${this.run}/${scope}`;
  }

  within(turn: number, loop = ''): Workspace {
    return new Workspace(
      this.objects,
      this.workflow,
      this.execution,
      `${loop}${String(turn).padStart(6, '0')}/`,
    );
  }

  root(): Workspace {
    return new Workspace(this.objects, this.workflow, this.execution);
  }

  write(name: string, value: unknown): Promise<void> {
    return this.objects.put(`${this.prefix}${name}.json`, JSON.stringify(value));
  }

  read<T>(name: string): Promise<T> {
    return getDocument<T>(this.objects, `${this.prefix}${name}.json`);
  }

  async readIfPresent<T>(name: string): Promise<T | undefined> {
    const body = await this.objects.get(`${this.prefix}${name}.json`);
    return body && parseDocument<T>(body);
  }

  async fanOut(
    stage: string,
    label: string,
    tasks: readonly Pick<WorkItem, 'kind' | 'task'>[],
  ): Promise<FanOut> {
    const key = `${this.prefix}lists/${stage}.jsonl`;
    if (tasks.length > 0) {
      await this.objects.put(
        key,
        jsonLines(tasks.map((task, index): WorkItem => ({ stage, index, ...task }))),
      );
      await this.showProgress({ label, total: tasks.length, stage });
    }
    // Step Functions reads the list itself, so it needs the key within the bucket.
    return { key: /^s3:\/\/[^/]+\/(.*)$/.exec(this.objects.locate(key))?.[1] ?? key, count: tasks.length };
  }

  writeResult({ stage, kind, index }: Omit<WorkItem, 'task'>, result: unknown): Promise<void> {
    return this.write(`results/${stage}/${kind}-${String(index).padStart(9, '0')}`, result);
  }

  /** The results of a stage's tasks of one kind, in the order they were listed. */
  async results<T>(stage: string, kind: string): Promise<T[]> {
    const prefix = `${this.prefix}results/${stage}/`;
    const found = (await this.objects.list(prefix)).filter(({ key }) => key.startsWith(`${prefix}${kind}-`));
    return pMap(found, ({ key }) => getDocument<T>(this.objects, key), { concurrency: CONCURRENT_READS });
  }

  showProgress(progress: ProgressRecord): Promise<void> {
    return this.root().write('progress', { ...progress, scope: this.scope });
  }

  async progress(): Promise<Progress | undefined> {
    const record = await this.readIfPresent<ProgressRecord & { scope: string }>('progress');
    if (!record) return undefined;
    if ('done' in record) return { label: record.label, done: record.done, total: record.total };
    const { length } = await this.objects.list(`${this.prefix}${record.scope}results/${record.stage}/`);
    return { label: record.label, done: length, total: record.total };
  }
}
