import { checkOutput, type OutputFile } from '../../../batch/check-output.js';
import { type Merge, mergeFiles } from '../../../batch/compaction.js';
import type { Output } from '../../../batch/output-rows.js';
import type { TransformTask } from '../../../batch/plan-transform.js';
import { runTransform } from '../../../batch/run-transform.js';
import { type FileLoad, loadPiece } from '../../../batch/stage-sources.js';
import { readVersions, writeVersions } from '../../../batch/sync-online.js';
import { compareKeys } from '../../../batch/verify-rows.js';
import { findDefinition } from '../../../definitions/registry.js';
import type { Contents } from '../../../features/batch-store/set-state.js';
import { taskLog } from '../../run-records.js';
import type { StepContext } from '../step.js';
import { setOf, turnOf } from './jobs.js';

/** What a turn computes. `more` says that the job's range goes on. */
export interface Computing extends Output {
  readonly more: boolean;
}

/** The set as the turn's commit left it. */
export interface Committed {
  readonly serial: number;
  readonly contents: Contents;
  /** The time that online rows are chosen for. */
  readonly at: number;
  /** About one key in this many is taken. */
  readonly oneIn: number;
}

type Files = { readonly files: readonly string[] };

export const tasks = {
  loadSource: ({ project, ports }: StepContext, { source, ...load }: FileLoad & { source: string }) =>
    loadPiece(ports, findDefinition(project, source, 'batch-source'), load),

  checkOutput: async (context: StepContext, file: OutputFile) => {
    const set = setOf(context, (await turnOf(context)).job);
    return checkOutput(context.ports.objects, set, await context.work.read<Computing>('computing'), file);
  },

  transform: async (context: StepContext, task: TransformTask) => {
    const set = setOf(context, (await turnOf(context)).job);
    const output = await context.work.read<Computing>('computing');
    const log = taskLog(context.work, task.index);
    try {
      return await runTransform(context.ports.objects, set, output, task, (line) => log.write(line));
    } finally {
      await log.save();
    }
  },

  writeOnline: async ({ ports, work }: StepContext, { set, files }: Files & { set: string }) => {
    const { serial, contents } = await work.read<Committed>('committed');
    return { keys: await writeVersions(ports, serial, readVersions(ports, set, contents, files)) };
  },

  compareOnline: async ({ ports, work }: StepContext, { set, files }: Files & { set: string }) => {
    const { contents, at } = await work.read<Committed>('committed');
    return compareKeys(ports, contents, readVersions(ports, set, contents, files), at);
  },

  mergeFiles: async ({ ports, work }: StepContext, merge: Merge) =>
    mergeFiles(ports.objects, (await work.read<Committed>('committed')).contents, merge),
};
