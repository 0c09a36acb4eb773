import { familyOf } from '../../../definitions/source-graph.js';
import { mendedInLog, replayRefused } from '../../../features/intake/replay.js';
import { deleteRetired } from '../../../features/log/commit-history.js';
import {
  beginCompaction,
  commitCompaction,
  type Compaction,
  pack,
  type Packing,
} from '../../../features/log/compaction.js';
import { listQuarantined, settle } from '../../../features/quarantine.js';
import { sourceNamed } from '../shared-tasks.js';
import { type StepContext, workFor } from '../step.js';
import type { PassSteps } from './pass.js';
import { openRebuilds } from './rebuilds.js';

export const tidyTasks = {
  pack: ({ ports }: StepContext, packing: Packing) => pack(ports, packing).then(() => null),
};

type PlannedCompaction = Compaction & { readonly source: string; readonly into: number };

export const compactPass: PassSteps = {
  async begin(context, { sources }) {
    const { ports, work } = context;
    const [planned, packings] = [[] as PlannedCompaction[], [] as Packing[][]];
    for (const name of sources) {
      const begun = await beginCompaction(ports, sourceNamed(context, name), work.run);
      if (begun) planned.push({ ...begun.compaction, source: name, into: begun.packings.length });
      packings.push(begun?.packings ?? []);
    }
    await work.write('planned', planned);
    return { before: { label: 'Compacting the log', tasks: workFor(tidyTasks, 'pack', packings.flat()) } };
  },

  async end(context, { sources }) {
    const { ports, work } = context;
    const planned = await work.read<PlannedCompaction[]>('planned');
    for (const compaction of planned)
      await commitCompaction(ports, sourceNamed(context, compaction.source), compaction);
    for (const name of sources) await deleteRetired(ports, sourceNamed(context, name));
    await ports.items.deleteExpired?.(ports.clock.now());
    return { compactions: planned.map(({ source, files, into }) => ({ source, files, into })) };
  },
};

interface Replayed {
  readonly source: string;
  readonly count: number;
  /** Events to settle once the repair that counts them is done. */
  readonly ids: readonly string[];
}

export const replayPass: PassSteps = {
  async end(context, pass) {
    const { project, ports, work } = context;
    const replayed: Replayed[] = [];
    for (const source of pass.sources.map((name) => sourceNamed(context, name))) {
      const count = pass.discard ? 0 : await replayRefused(ports, project, source);
      const left = await listQuarantined(ports, source);
      replayed.push({
        source: source.name,
        count,
        ids: pass.discard ? left.map(({ id }) => id) : mendedInLog(project, source, left),
      });
    }
    await work.root().write('replayed', replayed);
    // A replayed event may have come too late for its partner in a join.
    const stale = replayed.flatMap(({ source: name, count, ids }) => {
      const family = familyOf(project, [sourceNamed(context, name)]);
      const isJoined = family.some(({ derivation }) => derivation?.kind === 'join');
      return !pass.discard && (ids.length > 0 || (count > 0 && isJoined)) ? family : [];
    });
    return {
      more: [...(await openRebuilds(context, familyOf(project, stale))), { ...pass, kind: 'settle' }],
    };
  },
};

export const settlePass: PassSteps = {
  async end(context) {
    const { ports, work } = context;
    const replays = [];
    for (const { source, count, ids } of await work.root().read<Replayed[]>('replayed')) {
      await settle(ports.objects, source, ids);
      replays.push({
        source,
        settled: count + ids.length,
        left: (await listQuarantined(ports, sourceNamed(context, source))).length,
      });
    }
    return { replays };
  },
};
