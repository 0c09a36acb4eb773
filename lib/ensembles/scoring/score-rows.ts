import { imageFieldsOf, reachedBy } from '../../definitions/call-graph.js';
import { FAILURE_COLUMNS } from '../../definitions/ensemble-tables.js';
import type { Scoring } from '../../definitions/ensembles.js';
import { type Problems, problemTally } from '../../features/problems.js';
import { userRowMaker } from '../../features/user-code.js';
import { encodeTable } from '../../formats/stored-table.js';
import { modelCache } from '../../inference/model-cache.js';
import type { StorePorts } from '../../ports/index.js';
import type { ModelMetrics } from '../../ports/models.js';
import { memoised } from '../../support/lazy.js';
import { MINUTE } from '../../support/time.js';
import { jsonRowMaker } from '../../values/json-row.js';
import { tableOf } from '../../values/table.js';
import type { CellRow, Schema } from '../../values/types.js';
import type { EnsemblePorts } from '../engine.js';
import { predictionCells } from '../prediction-log.js';
import { jsonText } from '../rows.js';
import { createRunner } from '../runner.js';
import { EVENT_COLUMN, type Folders, resultColumns } from './layout.js';

/** Of Lambda's fifteen. The rest is for writing the results. */
const DEADLINE_MS = 12 * MINUTE;

const runnerOf = memoised((ports: EnsemblePorts) => createRunner(ports, modelCache(ports.objects)));

/** How many rows one task or stream batch may hold. The slower the models may be, the fewer. */
export function chunkRows({ model, chunk }: Scoring): number {
  const sizes = reachedBy(model).map((used) => {
    const isHeavy = used.kind === 'remote-model' && (used.host ?? used.asynchronous) !== undefined;
    if (isHeavy || imageFieldsOf(used).length > 0) return 200;
    return used.kind === 'remote-model' || used.kind === 'custom-model' ? 2000 : 50_000;
  });
  return chunk ?? Math.min(...sizes);
}

export type Scored = {
  readonly scored: number;
  readonly problems: Problems;
  readonly models: ModelMetrics[];
};

interface Chunk {
  readonly rows: readonly CellRow[];
  placeOf(index: number): string;
  readonly folders: Folders;
  /** Of its files. A retry has the same name, and so replaces them. */
  readonly name: string;
}

/** Writes each row with its prediction or, among the failures, with its reason. */
export async function scoreRows(ports: EnsemblePorts, scoring: Scoring, chunk: Chunk): Promise<Scored> {
  const { model, source } = scoring;
  const isStream = source.kind !== 'batch-source';
  const [toUserRow, toJson] = [userRowMaker(source.schema), jsonRowMaker(source.schema)];
  // A remote model with no functions of its own is sent what `predict` would send it.
  const given = chunk.rows.map(model.kind === 'remote-model' && !model.encode ? toJson : toUserRow);
  const { results, metrics } = await runnerOf(ports)(model, given, {
    deadlineMs: DEADLINE_MS,
    lateAdvice: `Give the endpoint more capacity${isStream ? '' : `, or "${scoring.name}" a smaller chunk`}.`,
    patient: true,
  });

  const now = ports.clock.now();
  const tally = problemTally();
  const [good, bad]: [CellRow[], CellRow[]] = [[], []];
  results.forEach((result, index) => {
    const row = chunk.rows[index] as CellRow;
    if (!(result instanceof Error)) return good.push({ ...row, ...predictionCells(result, now) });
    const place = chunk.placeOf(index);
    tally.add(`${place}, ${result.message}`);
    const failure = failureRow(place, result.message, jsonText(toJson(row)), now);
    return bad.push({ ...failure, [EVENT_COLUMN]: row[EVENT_COLUMN] ?? null });
  });

  const own: Schema = isStream ? { [EVENT_COLUMN]: 'string' } : {};
  const files = [
    [chunk.folders.results, { ...resultColumns(scoring), ...own }, good],
    [chunk.folders.failures, { ...FAILURE_COLUMNS, ...own }, bad],
  ] as const;
  for (const [folder, schema, rows] of files) {
    // A task's empty file replaces what an earlier attempt wrote. A stream's repeats are dropped when read.
    if (rows.length > 0 || !isStream) await writeRows(ports, `${folder}${chunk.name}`, schema, rows);
  }
  return { scored: good.length, problems: tally.problems(), models: metrics };
}

export function failureRow(place: string, reason: string, inputs: string, at: number): CellRow {
  return { place, reason: reason.toWellFormed(), inputs: inputs.toWellFormed(), failed_at: at };
}

export function writeRows(
  { objects }: StorePorts,
  name: string,
  schema: Schema,
  rows: readonly CellRow[],
): Promise<void> {
  return objects.put(`${name}.parquet`, encodeTable(schema, tableOf(schema, rows)));
}
