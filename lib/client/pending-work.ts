import { contentsFor } from '../batch/commit-rows.js';
import { missingSpan } from '../batch/ranges.js';
import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import type { Project } from '../definitions/project.js';
import { definitionsOf, setsOver } from '../definitions/registry.js';
import type { StreamSource } from '../definitions/sources.js';
import { layoutOf } from '../features/batch-store/layout.js';
import { readSetState, type SetState } from '../features/batch-store/set-state.js';
import { isWhole, readSourceState } from '../features/log/source-state.js';
import { readStanding } from '../features/log/standing.js';
import { planOf } from '../features/set-plan.js';
import type { StorePorts } from '../ports/index.js';
import { MillraceError } from '../support/errors.js';
import { iso } from '../support/time.js';
import { changedInputs } from '../training/input-meanings.js';
import { readManifest, servingVersion } from '../training/model-registry.js';

export interface PendingWork {
  readonly name: string;
  readonly reason: string;
  /** The command that does it. */
  readonly command?: string;
  /** No command can: the definition does not fit what is stored. */
  readonly conflict?: true;
}

type Stores = Pick<StorePorts, 'items' | 'objects'>;

/** What must be run before the definitions can be served in full. Without `stores`, nothing is stored yet. */
export async function pendingWork(project: Project, stores: Stores | undefined): Promise<PendingWork[]> {
  const pending: PendingWork[] = [];
  for (const source of definitionsOf(project, 'stream-source')) {
    try {
      pending.push(...(await pendingSets(project, source, stores)));
    } catch (error) {
      if (!(error instanceof MillraceError)) throw error;
      pending.push({ name: source.name, reason: error.message, conflict: true });
    }
  }
  for (const set of definitionsOf(project, 'batch-set')) {
    const problem = batchProblem(set, stores && (await readSetState(stores.items, set.name)));
    if (problem)
      pending.push({
        name: set.name,
        command: `backfill ${set.name}`,
        reason: `Set "${set.name}" ${problem}.`,
      });
  }
  for (const model of definitionsOf(project, 'model')) {
    const { name } = model;
    const serving = stores && (await servingVersion(stores.items, name));
    const changed = serving
      ? changedInputs(model)((await readManifest(stores.objects, serving.key)).terms)
      : [];
    const command = `train ${name}`;
    if (!serving) pending.push({ name, command, reason: `Model "${name}" has not been trained.` });
    if (changed.length > 0)
      pending.push({
        name,
        command,
        reason: `Model "${name}" was trained on another definition of ${changed.join(', ')}.`,
      });
  }
  return pending;
}

/** A new schedule, TTL, lateBy, size or metadata takes effect in place, and so is no problem. */
function batchProblem(set: BatchFeatureSet, state: SetState | undefined): string | undefined {
  if (!state?.contents) return 'has no rows yet';
  const contents = contentsFor(set, state);
  if (!contents) {
    const { keys, features } = layoutOf(set);
    const [before, after] = [
      { ...state.contents.keys, ...state.contents.features },
      { ...keys, ...features },
    ];
    const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
    const what =
      changed.length > 0 ? `columns (${changed.join(', ')})` : 'SQL, transform, timestamp or sources';
    return `has changed its ${what}, so its stored rows are not served, and a backfill replaces them all`;
  }
  if (contents.unfinished || contents.unsynced) return 'has a run or backfill that has not finished';
  const missing = missingSpan(set, contents);
  return missing && `lacks runs between ${iso(missing.from)} and ${iso(missing.to)}`;
}

async function pendingSets(
  project: Project,
  source: StreamSource,
  stores: Stores | undefined,
): Promise<PendingWork[]> {
  const state = stores && (await readSourceState(stores.items, source));
  const { lacksEvents } = await readStanding(stores?.items, source);
  return setsOver(project, source).flatMap((set) => {
    const work = (problem: string): PendingWork[] => [
      { name: set.name, command: `backfill ${set.name}`, reason: `Set "${set.name}" ${problem}.` },
    ];
    if (lacksEvents) return work('has history that is not loaded');
    if (!isWhole(state, [])) return work('has a backfill that has not finished');
    const lacking = planOf(set).features.filter(({ signature }) => !isWhole(state, [signature]));
    return lacking.length > 0
      ? work(`has new or changed features: ${lacking.map(({ name }) => name).join(', ')}`)
      : [];
  });
}
