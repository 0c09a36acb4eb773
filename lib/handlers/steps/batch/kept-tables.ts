import type { Relation } from '../../../batch/source-views.js';
import { FAILURE_COLUMNS, type KeptTable, LOG_COLUMNS } from '../../../definitions/ensemble-tables.js';
import { fromStored } from '../../../dialect/typed-views.js';
import { predictionLogPrefix } from '../../../ensembles/prediction-log.js';
import { EVENT_COLUMN, foldersOf, latestRun, resultColumns } from '../../../ensembles/scoring/layout.js';
import { identifier, list, sqlTable } from '../../../features/sql/text.js';
import type { ItemStore } from '../../../ports/item-store.js';
import type { Schema } from '../../../values/types.js';

/** A split's log, or a scoring job's results or failures, as `query` sees them. */
export async function keptRelation(items: ItemStore, kept: KeptTable, index: number): Promise<Relation> {
  const name = `mr_kept_${index}`;
  const relation = (prefix: string, schema: Schema, from = name, hidden: Schema = {}): Relation => {
    const columns = Object.entries(schema).map(
      ([column, type]) => `${fromStored(identifier(column), type)} AS ${identifier(column)}`,
    );
    return {
      select: `SELECT ${list(columns)} FROM ${from}`,
      tables: [sqlTable(name, prefix, { ...schema, ...hidden })],
    };
  };
  if (kept.part === 'log') return relation(predictionLogPrefix(kept.name), LOG_COLUMNS);

  const { of: scoring, part } = kept;
  const isResults = part === 'results';
  if (scoring.source.kind === 'batch-source') {
    const latest = await latestRun(items, scoring);
    const columns = isResults ? (latest?.columns ?? resultColumns(scoring)) : FAILURE_COLUMNS;
    // No execution is named with an underscore, so before the first run this is an empty folder.
    return relation(foldersOf(scoring, latest?.run ?? 'no_run')[part], columns);
  }
  const order = `PARTITION BY ${identifier(EVENT_COLUMN)} ORDER BY ${isResults ? 'predicted_at' : 'failed_at'}`;
  const once = `(SELECT *, row_number() OVER (${order}) AS "_mr_repeat" FROM ${name}) AS kept WHERE "_mr_repeat" = 1`;
  const columns = isResults ? resultColumns(scoring) : FAILURE_COLUMNS;
  return relation(foldersOf(scoring)[part], columns, once, { [EVENT_COLUMN]: 'string' });
}
