import type { StreamFeatureSet } from '../definitions/feature-sets.js';
import { viewOf } from '../definitions/views.js';
import { windowRange } from '../definitions/windows.js';
import { readRows } from '../formats/read-rows.js';
import type { SourceFiles } from '../ports/source-files.js';
import { getOrAdd } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { rowsOf } from '../values/table.js';
import type { CellRow, Schema } from '../values/types.js';
import { itemKey } from './online/item-key.js';
import { eventPreparer, type PreparedEvent } from './prepare-event.js';
import { type Problems, problemTally } from './problems.js';
import { planOf, type SetPlan } from './set-plan.js';
import { rowMessage } from './user-code.js';

/** The values of a few keys just after their last event in the first batch of the history's rows. */
export async function sampleStreamSet(
  files: SourceFiles,
  set: StreamFeatureSet,
  limit: number,
): Promise<{ schema: Schema; rows: CellRow[]; problems: Problems }> {
  const { history, schema, timestamp, name } = set.source;
  const [file] = history ? await files.find(history.location) : [];
  if (!history || !file) {
    throw new MillraceError(
      `"${name}" has no history files to sample "${set.name}" from. Use \`send\` or \`backfill\`, then \`get\`.`,
    );
  }
  const plan = planOf(set);
  const prepare = eventPreparer(plan);
  const tally = problemTally();
  const byKey = new Map<string, Map<unknown, PreparedEvent>>();
  for await (const { table, rejected } of readRows(files, { file }, schema, history)) {
    for (const { message } of rejected) tally.add(message);
    for (const row of rowsOf(table)) {
      try {
        const event = row[timestamp] === null ? undefined : prepare(row);
        if (!event) continue;
        const events = getOrAdd(
          byKey,
          itemKey(set.name, event.keys),
          () => new Map<unknown, PreparedEvent>(),
        );
        getOrAdd(events, event.id ?? event, () => event);
      } catch (error) {
        tally.add(rowMessage(error));
      }
    }
    break;
  }
  const { keys, features } = viewOf(set);
  return {
    schema: { ...keys, _mr_time: 'timestamp', ...features },
    rows: [...byKey.values()].slice(0, limit).map((events) => valuesAfter(plan, [...events.values()])),
    problems: tally.problems(),
  };
}

function valuesAfter({ keyColumns, features }: SetPlan, events: readonly PreparedEvent[]): CellRow {
  const at = 1 + events.reduce((newest, { time }) => Math.max(newest, time), -Infinity);
  const row: CellRow = { _mr_time: at };
  keyColumns.forEach((column, index) => (row[column] = events[0]?.keys[index] ?? null));
  for (const { name, index, window, aggregator } of features) {
    const { from, to } = windowRange(window, at);
    const fold = aggregator.fold();
    for (const { time, inputs } of events) {
      const input = inputs[index] ?? null;
      if (input !== null && from <= time && time < to) fold.add(aggregator.prepare(input, time));
    }
    row[name] = fold.finalise(at);
  }
  return row;
}
