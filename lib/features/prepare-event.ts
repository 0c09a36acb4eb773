import { memoised } from '../support/lazy.js';
import type { Cell, CellRow } from '../values/types.js';
import { packPrepared } from './aggregators/custom.js';
import type { FeaturePlan, SetPlan } from './set-plan.js';
import { callUserCode, checkedTransform, userRowMaker } from './user-code.js';

/** An event as one set sees it, after its `transform` and each `where`. */
export interface PreparedEvent {
  readonly keys: readonly Cell[];
  readonly time: number;
  readonly id: Cell;
  /** One per feature; null where the event does not count. */
  readonly inputs: readonly Cell[];
}

/**
 * The one place where a set's functions run, on live events and on the log alike. Gives undefined for an
 * event that is dropped or has a null key, and throws a RowError if a function fails.
 */
export const eventPreparer = memoised((plan: SetPlan): ((event: CellRow) => PreparedEvent | undefined) => {
  const transform = transformer(plan);
  const inputsOf = plan.features.map((feature) => inputReader(plan, feature));
  const { keyColumns } = plan;
  const { timestamp, id } = plan.set.source;

  return (event) => {
    const time = event[timestamp] as number;
    const row = transform(event, time);
    if (!row) return undefined;
    const keys = new Array<Cell>(keyColumns.length);
    for (let place = 0; place < keys.length; place++)
      if ((keys[place] = row[keyColumns[place]!] ?? null) === null) return undefined;
    const inputs = new Array<Cell>(inputsOf.length);
    for (let place = 0; place < inputs.length; place++) inputs[place] = inputsOf[place]!(row, time);
    return { keys, time, id: id === undefined ? null : (event[id] ?? null), inputs };
  };
});

function inputReader(
  { set }: SetPlan,
  { name, column, where, prepare }: FeaturePlan,
): (row: CellRow, time: number) => Cell {
  const toUserRow = userRowMaker(set.source.schema);
  const whereName = `\`where\` of feature "${name}" in set "${set.name}"`;
  const prepareName = `\`prepare\` of feature "${name}" in set "${set.name}"`;
  return (row, time) => {
    if (where && !callUserCode(whereName, where, toUserRow(row), time)) return null;
    if (prepare)
      return packPrepared(
        `The result of ${prepareName}`,
        callUserCode(prepareName, prepare, toUserRow(row), time),
      );
    return column === undefined ? true : (row[column] ?? null);
  };
}

function transformer({ set: { name, source, transform } }: SetPlan): ReturnType<typeof checkedTransform> {
  const shapes = { from: source.schema, to: source.schema };
  return transform ? checkedTransform(`the transform of set "${name}"`, transform, shapes) : (event) => event;
}
