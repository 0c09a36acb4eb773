import type { StreamSource } from '../../definitions/sources.js';
import type { StorePorts } from '../../ports/index.js';
import { MillraceError } from '../../support/errors.js';
import { DAY } from '../../support/time.js';
import { historyPrefix } from './prefixes.js';
import type { Segment } from './segments.js';
import {
  changeSourceState,
  isWhole,
  readSourceState,
  type SourceState,
  updateSourceState,
} from './source-state.js';

/** What readers are no longer pointed at stays this long, for queries that were planned before. */
export const RETIRED_FOR = DAY;

export interface Beginning {
  readonly segment?: Segment;
  /** The source's history has been read, whether or not any of it was in range. */
  readonly loaded?: boolean;
  /** No event is being replaced, so what is online goes on being served as complete. */
  readonly repairing: boolean;
}

/**
 * Makes a segment visible, if there is one, and opens a rebuild of the online state. Doing it twice only
 * opens a later rebuild.
 */
export function beginRebuild(
  { items }: StorePorts,
  source: StreamSource,
  signatures: readonly string[],
  { segment, loaded = false, repairing }: Beginning,
): Promise<SourceState> {
  return updateSourceState(items, source, signatures, (state) => ({
    ...withSegment(state, segment),
    historyLoaded: state.historyLoaded || loaded,
    build: state.build + 1,
    pending: signatures,
    repairing: repairing && (state.pending === null || state.repairing),
  }));
}

/** Makes a derived source's segment visible, unless a later rebuild, which read its parents later, has begun. */
export function commitDerived(
  { items, clock }: StorePorts,
  source: StreamSource,
  build: number,
  segment: Segment,
): Promise<SourceState> {
  const at = clock.wall();
  return changeSourceState(items, source, (state) => {
    const committed = withSegment(state, segment);
    return state.build === build || committed === state
      ? committed
      : { ...state, retired: [...state.retired, { prefix: segment.prefix, at }] };
  });
}

function withSegment(state: SourceState, segment: Segment | undefined): SourceState {
  const isNew =
    segment && ![...state.segments, ...state.retired].some(({ prefix }) => prefix === segment.prefix);
  return isNew ? { ...state, segments: [...state.segments, segment] } : state;
}

/**
 * Declares the rebuilt features complete, unless a later rebuild has begun and will. Only now can wholly
 * replaced segments go: until every item was rebuilt, they told which keys to empty.
 */
export async function finishRebuild(
  ports: StorePorts,
  source: StreamSource,
  signatures: readonly string[],
  build: number,
): Promise<void> {
  const now = ports.clock.wall();
  const finished = await updateSourceState(ports.items, source, signatures, (state) => {
    if (state.build !== build || state.pending === null) return state;
    const replaced = state.segments.filter((segment, index) =>
      state.segments.slice(index + 1).some((later) => supersedes(later, segment)),
    );
    return {
      ...state,
      complete: state.pending,
      pending: null,
      repairing: false,
      segments: state.segments.filter((segment) => !replaced.includes(segment)),
      retired: [...state.retired, ...replaced.map(({ prefix }) => ({ prefix, at: now }))],
    };
  });

  if (finished.build === build && !isWhole(finished, signatures)) {
    throw new MillraceError(
      `Events of "${source.name}" were handled under other definitions while its sets were rebuilt. Run the backfill again.`,
    );
  }
  await deleteRetired(ports, source, historyPrefix(source));
}

/** Deletes the folders under `within` that no reader can still be using. */
export async function deleteRetired(
  { items, objects, clock }: StorePorts,
  source: StreamSource,
  within = '',
): Promise<void> {
  const { retired = [] } = (await readSourceState(items, source)) ?? {};
  const oldest = clock.wall() - RETIRED_FOR;
  const expired = retired
    .filter(({ prefix, at }) => at < oldest && prefix.startsWith(within))
    .map(({ prefix }) => prefix);
  if (expired.length === 0) return;
  for (const prefix of expired) await objects.deletePrefix(prefix);
  await changeSourceState(items, source, (state) => ({
    ...state,
    retired: state.retired.filter(({ prefix }) => !expired.includes(prefix)),
  }));
}

function supersedes(later: Segment, earlier: Segment): boolean {
  return later.from <= earlier.from && later.to >= earlier.to && later.startedAt >= earlier.startedAt;
}
