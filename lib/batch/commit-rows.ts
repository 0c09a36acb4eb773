import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import { DAWN, layoutOf, setSignature, storedSchema } from '../features/batch-store/layout.js';
import type { Contents, SetState } from '../features/batch-store/set-state.js';
import { encodeTable } from '../formats/stored-table.js';
import type { ObjectStore } from '../ports/object-store.js';
import { total } from '../support/collections.js';
import { MillraceError, show } from '../support/errors.js';
import { tableOf } from '../values/table.js';
import { type Output, replacedSpan, type Written } from './output-rows.js';
import { lastTick, newOnlyReads } from './runs.js';
import { hull, mergeSpans, overlap } from './spans.js';

interface Commit {
  readonly output: Output;
  readonly written: readonly (Written & { readonly named?: readonly string[] })[];
  readonly isBackfill: boolean;
  readonly unfinished: Contents['unfinished'];
  /** On the wall clock. */
  readonly at: number;
}

/** What is stored under the set's present meaning. */
export function contentsFor(set: BatchFeatureSet, { contents }: SetState): Contents | undefined {
  return contents?.signature === setSignature(set) ? contents : undefined;
}

/** The checks that need the whole output. Says whether rows are snapshots, if that is known by now. */
export function checkWhole(
  set: BatchFeatureSet,
  { output, written }: Pick<Commit, 'output' | 'written'>,
  before: boolean | null,
): boolean | null {
  const [timed, stamped] = [
    total(written.map((part) => part.timed)),
    total(written.map((part) => part.stamped)),
  ];
  if ((timed > 0 || before === false) && (stamped > 0 || before === true)) {
    throw new MillraceError(
      `its transform gives ${show(output.recipe.timestamp)} in some rows and not in others. Give it always, or never.`,
    );
  }
  const lacking = Object.keys(set.features).find((name) =>
    written.every(({ named }) => named && !named.includes(name)),
  );
  if (timed + stamped > 0 && lacking !== undefined) {
    throw new MillraceError(
      `no row of its transform has the feature ${show(lacking)}. Give it, even if null.`,
    );
  }
  return timed + stamped > 0 ? stamped > 0 : (before ?? output.recipe.snapshots);
}

/** A snapshot ends the one before it even if it is empty, so each run leaves a mark. */
export async function writeMarkers(
  objects: ObjectStore,
  set: BatchFeatureSet,
  { recipe, runs, prefix }: Output,
): Promise<void> {
  if (recipe.snapshots === false) return;
  const schema = storedSchema(layoutOf(set));
  const markers = runs.map(({ to }) => ({ t: to, run: to, pos: to - 1 }));
  await objects.put(`${prefix}runs.parquet`, encodeTable(schema, tableOf(schema, markers)));
}

/** The state once a turn's rows are visible. Rows of an earlier meaning all go in that same change. */
export function withRows(set: BatchFeatureSet, state: SetState, commit: Commit): SetState {
  const { output, written, unfinished, at } = commit;
  const before = contentsFor(set, state);
  const snapshots = checkWhole(set, commit, before?.snapshots ?? null);
  const span = replacedSpan(set, output, snapshots);
  const ran = hull(output.runs);
  // Without a new-only source, nothing happens between ticks, so no gap lies there.
  const from =
    newOnlyReads(set).length > 0 || ran.from === DAWN ? ran.from : (lastTick(set, ran.from) ?? ran.from);
  const covered = mergeSpans([...(before?.covered ?? []), { from, to: ran.to }]);
  const cursor = before?.cursor ?? ran.to;
  const rows = total(written.map((part) => part.rows));
  const kept = (before?.segments ?? []).map((segment) =>
    overlap(segment.span, span) ? { ...segment, hidden: mergeSpans([...segment.hidden, span]) } : segment,
  );
  const isEmpty = rows === 0 && output.recipe.snapshots === false;
  const dropped = before ? [] : (state.contents?.segments ?? []);
  return {
    ...state,
    retired: [...state.retired, ...dropped.map(({ prefix }) => ({ prefix, at }))],
    contents: {
      ...layoutOf(set),
      signature: setSignature(set),
      since: before?.since ?? state.serial,
      snapshots,
      segments: isEmpty ? kept : [...kept, { prefix: output.prefix, rows, span, hidden: [] }],
      covered,
      // The cursor never jumps a gap, so scheduled runs catch up what a later backfill left out.
      cursor: covered.find(({ from, to }) => from <= cursor && cursor <= to)?.to ?? cursor,
      unsynced: hull([span, before?.unsynced ?? span]),
      served: before?.served ?? null,
      isBackfilled: commit.isBackfill || (before?.isBackfilled ?? false),
      unfinished,
    },
  };
}
