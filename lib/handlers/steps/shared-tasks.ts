import pMap from 'p-map';
import type { StreamFeatureSet } from '../../definitions/feature-sets.js';
import { findDefinition } from '../../definitions/registry.js';
import type { StreamSource } from '../../definitions/sources.js';
import { type Preparation, prepareLog } from '../../features/log/prepare-log.js';
import type { JoinPlan } from '../../features/datasets/plan-join.js';
import { mergeProblems, type Problems } from '../../features/problems.js';
import { planOf } from '../../features/set-plan.js';
import { type FilePiece, splitFile } from '../../formats/read-rows.js';
import type { SourceFile, SourceFiles } from '../../ports/source-files.js';
import { counted } from '../../support/wording.js';
import type { StepContext, Task } from './step.js';
import type { Workspace } from './workspace.js';

export const prepareTask: Task<Preparation> = (context, preparation) =>
  prepareLog(context.ports.objects, planOf(setNamed(context, preparation.set)), preparation);

export function setNamed({ project }: StepContext, name: string): StreamFeatureSet {
  return findDefinition(project, name, 'stream-set');
}

export function sourceNamed({ project }: StepContext, name: string): StreamSource {
  return findDefinition(project, name, 'stream-source');
}

export async function piecesOf(files: SourceFiles, found: readonly SourceFile[]): Promise<FilePiece[]> {
  return (await pMap(found, (file) => splitFile(files, file), { concurrency: 16 })).flat();
}

export function unloadedWarnings({ unloaded }: JoinPlan): string[] {
  return unloaded.map(
    ({ source }) =>
      `The history of "${source}" has not been loaded, so only what has come since counts. Run \`millrace backfill\`.`,
  );
}

/** Events on which a set's function failed while the `stage` Map prepared them. */
export async function skippedEventWarnings(work: Workspace): Promise<string[]> {
  const { count, examples } = mergeProblems(await work.results<{ problems: Problems }>('stage', 'prepare'));
  return count === 0
    ? []
    : [`Left out ${counted(count, 'logged event')}, as the online store does. The first: ${examples[0]}`];
}
