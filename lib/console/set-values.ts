import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { shownColumns } from '../batch/query-sql.js';
import type { Backend } from '../client/backend.js';
import { query } from '../client/batch-sets.js';
import { buildDataset } from '../client/build-dataset.js';
import { sqlName } from '../definitions/batch-sets.js';
import type { FeatureSet } from '../definitions/feature-sets.js';
import { findDefinition } from '../definitions/registry.js';
import { viewOf } from '../definitions/views.js';
import { identifier, list } from '../features/sql/text.js';
import { jsonLines } from '../ports/documents.js';
import { collect } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { DAY, iso } from '../support/time.js';
import { inScratch } from '../support/scratch.js';
import type { JsonRow } from '../values/json-row.js';
import { optionalTime } from '../values/optional-time.js';
import { type Distribution, distributionOf } from './distribution.js';

const PROFILED_ROWS = 2000;
const SHOWN_ROWS = 50;
const STEPS = 168;

/** Rows of keys, a time under this name, and features. */
export interface TimedRows {
  readonly time: string;
  readonly rows: JsonRow[];
}

export interface SetProfile extends TimedRows {
  /** How many rows the distributions are of. */
  readonly profiled: number;
  /** The time of the newest event or stored row. */
  readonly newest: string | null;
  readonly distributions: Readonly<Record<string, Distribution>>;
}

/** A batch set's newest stored rows; or a stream set's values just after each of its newest events. */
export async function profileOf(backend: Backend, name: string): Promise<SetProfile> {
  const set = findDefinition(backend.project, name, 'stream-set', 'batch-set');
  const { keys, features } = viewOf(set);
  const keyNames = Object.keys(keys);
  const [table, time, columns] =
    set.kind === 'batch-set'
      ? [
          name,
          Object.keys(shownColumns(set).schema)[keyNames.length]!,
          [...keyNames, ...Object.keys(features)],
        ]
      : [set.source.name, set.source.timestamp, keyNames];
  const hasKeys = keyNames.map((key) => `${identifier(key)} IS NOT NULL`).join(' AND ');
  const selected = columns.map((column, index) => `${identifier(column)} AS c${index}`);
  const { batches } = await query(
    backend,
    `SELECT ${list(selected)}, ${identifier(time)} AS mr_at FROM ${identifier(sqlName(table))} ` +
      `WHERE ${hasKeys} ORDER BY ${columns.length + 1} DESC, 1 LIMIT ${PROFILED_ROWS}`,
  );
  const found = (await collect(batches)).map((row) => ({
    at: optionalTime(time, row.mr_at)!,
    row: Object.fromEntries(columns.map((column, index) => [column, row[`c${index}`] ?? null])),
  }));
  const timed =
    set.kind === 'batch-set'
      ? { time, rows: found.map(({ at, row }) => ({ ...row, [time]: iso(at) })) }
      : await valuesAt(
          backend,
          set,
          found.map(({ at, row }) => ({ at: at + 1, row })),
        );
  return {
    time: timed.time,
    rows: timed.rows.slice(0, SHOWN_ROWS),
    profiled: timed.rows.length,
    newest: found[0] ? iso(found[0].at) : null,
    distributions: Object.fromEntries(
      Object.entries(features).map(([feature, type]) => [
        feature,
        distributionOf(
          type,
          timed.rows.map((row) => row[feature] ?? null),
        ),
      ]),
    ),
  };
}

/** What `dataset` gives for one key, at even steps through the `days` up to `until`. */
export function historyOf(
  backend: Backend,
  { name, key, days, until }: { name: string; key: JsonRow; days: number; until?: string },
): Promise<TimedRows> {
  const set = findDefinition(backend.project, name, 'stream-set', 'batch-set');
  const end = optionalTime('The end of the range', until) ?? backend.clock.now();
  const row = Object.fromEntries(
    Object.keys(viewOf(set).keys).map((column) => [column, key[column] ?? null]),
  );
  const step = Math.round((days * DAY) / STEPS);
  const points = Array.from({ length: STEPS + 1 }, (_point, index) => ({
    at: end - (STEPS - index) * step,
    row,
  }));
  return valuesAt(backend, set, points);
}

async function valuesAt(
  backend: Backend,
  set: FeatureSet,
  points: readonly { at: number; row: JsonRow }[],
): Promise<TimedRows> {
  const { keys, features } = viewOf(set);
  const taken = Object.keys({ ...keys, ...features }).map((column) => column.toLowerCase());
  let time = 'as_of';
  while (taken.includes(time)) time += '_';
  if (points.length === 0) return { time, rows: [] };

  return inScratch(async (folder) => {
    const path = join(folder, 'key.jsonl');
    await writeFile(path, jsonLines(points.map(({ at, row }) => ({ ...row, [time]: iso(at) }))));
    const { batches, problems } = await buildDataset(backend, {
      name: set.name,
      rows: path,
      timestamp: time,
    });
    const rows = await collect(batches);
    // The file is ours, so its name and line would tell the user nothing.
    if (problems.examples[0])
      throw new MillraceError(problems.examples[0].replace(/^.*?key\.jsonl[^,]*, /, ''));
    return { time, rows };
  });
}
