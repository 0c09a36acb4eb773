import type { BatchFeatureSet } from '../../definitions/batch-sets.js';
import type { StreamFeatureSet } from '../../definitions/feature-sets.js';
import type { Lookup, View } from '../../definitions/views.js';
import { CLOCK_SKEW, durationMs } from '../../definitions/windows.js';
import type { StorePorts } from '../../ports/index.js';
import type { Item } from '../../ports/item-store.js';
import { getOrAdd } from '../../support/collections.js';
import { iso } from '../../support/time.js';
import type { Cell, CellRow } from '../../values/types.js';
import { setSignature } from '../batch-store/layout.js';
import { batchItemKey, decodeItem, versionAt } from '../batch-store/online-rows.js';
import { decodeSetState, setStateKey } from '../batch-store/set-state.js';
import { fieldDeriver } from '../derive-fields.js';
import { type Standing, standingKeys, standingOf } from '../log/standing.js';
import { featureNamed, planOf } from '../set-plan.js';
import { rowMessage } from '../user-code.js';
import { valueAt } from './buckets.js';
import { itemKey } from './item-key.js';
import { decodeState } from './state-codec.js';

export type SetStatus = 'present' | 'absent' | 'expired' | 'incomplete';

export interface OnlineRow {
  /** The row that was asked about, with its features and derived fields. */
  readonly values: CellRow;
  readonly status: Record<string, SetStatus>;
  /** Features given as null because what is online does not match their definition. */
  readonly withheld: string[];
  /** A user's own aggregation or a derived field failed, so the row has no answer. */
  error?: string;
}

/** What one key's item says. `cells` go with the lookup's features; an undefined one is withheld. */
interface Reading {
  readonly cells: readonly (Cell | undefined)[];
  readonly status: SetStatus;
  /** The item has moved on past the time that was asked about. */
  readonly isAhead: boolean;
  readonly error?: string;
}

type Reader = (item: Item | undefined) => Reading;

/** Every row's features at time `at`, from one read of the store. */
export async function readFeatures(
  { items, telemetry }: StorePorts,
  view: View,
  rows: readonly CellRow[],
  at: number,
): Promise<OnlineRow[]> {
  const wanted = view.lookups.map((lookup) => {
    const { set, keyColumns } = lookup;
    const keyOf = set.kind === 'batch-set' ? batchItemKey : itemKey;
    return {
      lookup,
      pointers: set.kind === 'batch-set' ? [setStateKey(set.name)] : standingKeys(set.source),
      keys: rows.map((row) =>
        keyOf(
          set.name,
          keyColumns.map((column) => row[column] ?? null),
        ),
      ),
    };
  });
  const all = [...new Set(wanted.flatMap(({ pointers, keys }) => [...pointers, ...keys]))];
  const found = all.length > 0 ? await items.get(all) : [];
  const stored = new Map(all.map((key, index) => [key, found[index]]));

  const results = rows.map((row): OnlineRow => ({ values: { ...row }, status: {}, withheld: [] }));
  for (const { lookup, keys } of wanted) {
    const { set, label, features } = lookup;
    const read =
      set.kind === 'batch-set'
        ? batchReader(set, lookup, stored.get(setStateKey(set.name)), at)
        : streamReader(
            set,
            lookup,
            standingOf(set.source, (key) => stored.get(key)),
            at,
          );
    const readings = new Map<string, Reading>();
    keys.forEach((key, row) => {
      const reading = getOrAdd(readings, key, () => readOrFail(read, stored.get(key)));
      const result = results[row] as OnlineRow;
      const { values, status, withheld } = result;
      if (reading.error !== undefined) {
        result.error = reading.error;
        return;
      }
      features.forEach(({ output }, index) => {
        values[output] = reading.cells[index] ?? null;
        if (reading.cells[index] === undefined) withheld.push(output);
      });
      if (status[label] !== 'incomplete') status[label] = reading.status;
    });
    if ([...readings.values()].some(({ isAhead }) => isAhead)) {
      telemetry.log(
        'warn',
        `Set "${set.name}" has events later than ${iso(at)}, so its online values ` +
          'are not those of that time. Use `dataset` to read the past.',
      );
    }
  }

  const derive = fieldDeriver(view);
  for (const result of results) {
    try {
      if (result.error === undefined) derive(result.values, at);
    } catch (error) {
      result.error = rowMessage(error);
    }
  }
  return results;
}

function readOrFail(read: Reader, item: Item | undefined): Reading {
  try {
    return read(item);
  } catch (error) {
    return { cells: [], status: 'present', isAhead: false, error: rowMessage(error) };
  }
}

function streamReader(set: StreamFeatureSet, { features }: Lookup, standing: Standing, at: number): Reader {
  const awaitsBackfill = standing.isRebuilding || standing.lacksEvents;
  const wanted = features.map(({ name }) => {
    const feature = featureNamed(planOf(set), name);
    return { feature, isComplete: standing.isComplete(feature.signature) };
  });
  return (item) => {
    const state = item && decodeState(item.body);
    const cells = wanted.map(({ feature, isComplete }) =>
      isComplete && !state?.overflowed
        ? valueAt(state?.features.get(feature.signature), feature, at)
        : undefined,
    );
    const held = state && state.newest > -Infinity ? 'present' : 'absent';
    return {
      cells,
      status: awaitsBackfill || cells.includes(undefined) ? 'incomplete' : held,
      isAhead: state !== undefined && at < state.horizon - CLOCK_SKEW,
    };
  };
}

function batchReader(
  set: BatchFeatureSet,
  { features }: Lookup,
  pointer: Item | undefined,
  at: number,
): Reader {
  const { contents } = decodeSetState(set.name, pointer);
  if (!contents || contents.signature !== setSignature(set) || contents.served === null) {
    const cells = features.map(() => (contents ? undefined : null));
    return () => ({ cells, status: 'incomplete', isAhead: false });
  }
  const places = features.map(({ name }) => 2 + Object.keys(contents.features).indexOf(name));
  const oldest = set.ttl === undefined ? -Infinity : at - durationMs(set.ttl);
  const isAhead = at < contents.served - CLOCK_SKEW;
  return (item) => {
    const version = versionAt(decodeItem(item), contents, at);
    const held = !version ? 'absent' : version[0] < oldest ? 'expired' : 'present';
    return {
      cells: places.map((place) => (held === 'present' ? (version?.[place] ?? null) : null)),
      status: contents.unfinished ? 'incomplete' : held,
      isAhead,
    };
  };
}
