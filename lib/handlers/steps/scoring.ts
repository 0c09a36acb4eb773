import { stagedSchema, unstaged } from '../../batch/source-views.js';
import { homeOf, wholeTableJob } from '../../batch/stage-sources.js';
import { FAILURE_COLUMNS } from '../../definitions/ensemble-tables.js';
import type { Scoring } from '../../definitions/ensembles.js';
import { findDefinition } from '../../definitions/registry.js';
import type { BatchSource, Files } from '../../definitions/sources.js';
import type { EnsemblePorts } from '../../ensembles/engine.js';
import { mergeMetrics } from '../../ensembles/runner.js';
import { foldersOf, publishRun, resultColumns } from '../../ensembles/scoring/layout.js';
import {
  chunkRows,
  failureRow,
  type Scored,
  scoreRows,
  writeRows,
} from '../../ensembles/scoring/score-rows.js';
import { mergeProblems, type Problems, problemTally } from '../../features/problems.js';
import { type FilePiece, readRows, type RowBatch } from '../../formats/read-rows.js';
import { rowPlace, wholeBatch } from '../../formats/row-batch.js';
import { decodeTable, encodeTable } from '../../formats/stored-table.js';
import { getObject } from '../../ports/documents.js';
import { chunk, total } from '../../support/collections.js';
import { MillraceError } from '../../support/errors.js';
import { columnOf, rowsOf, takeRows } from '../../values/table.js';
import type { Schema } from '../../values/types.js';
import { parseInput } from './inputs.js';
import { planQueries, queryResults } from './queries.js';
import { piecesOf } from './shared-tasks.js';
import { type Step, type StepContext, workFor, type WorkflowSteps } from './step.js';

export type ScoringOutput = Scored & {
  readonly scoring: string;
  readonly failed: number;
  /** Folders of Parquet files. */
  readonly results: string;
  readonly failures: string;
};

interface Plan {
  readonly name: string;
  readonly startedAt: number;
}

/** Part of a source's files, or one file of the copy of its table. */
type Piece = { readonly index: number } & (FilePiece | { readonly copy: string });

interface StagedChunk {
  readonly name: string;
  /** What its rows' places are counted in. */
  readonly file: string;
}

interface Cut {
  readonly chunks: StagedChunk[];
  readonly problems: Problems;
}

const POSITION = '_mr_position';

async function jobOf({ project, work }: StepContext): Promise<Scoring & { readonly source: BatchSource }> {
  const { name } = await work.read<Plan>('plan');
  return findDefinition(project, name, 'scoring') as Scoring & { readonly source: BatchSource };
}

const chunkKey = ({ work }: StepContext, name: string): string => `${work.prefix}chunks/${name}.parquet`;
const chunkSchema = ({ source }: Scoring): Schema => ({ ...source.schema, [POSITION]: 'double' });
const padded = (number: number): string => String(number).padStart(10, '0');

async function* batchesOf(
  { ports }: StepContext,
  source: BatchSource,
  piece: Piece,
): AsyncIterable<RowBatch> {
  if ('file' in piece) {
    yield* readRows(ports.files, piece, source.schema, homeOf(source, ports) as Files);
    return;
  }
  const copy = await decodeTable(await getObject(ports.objects, piece.copy), stagedSchema(source.schema));
  yield wholeBatch(unstaged(source.schema, copy));
}

const tasks = {
  /** A file can be read only from its start, and a slow model can score only so many rows in one Lambda. */
  async cut(context: StepContext, piece: Piece): Promise<Cut> {
    const { ports, work } = context;
    const scoring = await jobOf(context);
    const file = 'file' in piece ? piece.file.name : `part ${piece.index + 1} of the table`;
    const [chunks, tally] = [[] as StagedChunk[], problemTally()];
    for await (const { table, positions, rejected, start } of batchesOf(context, scoring.source, piece)) {
      const placed = { length: table.length, columns: new Map(table.columns).set(POSITION, positions) };
      for (const rows of chunk([...positions.keys()], chunkRows(scoring))) {
        const name = `${padded(piece.index)}-${padded(positions[rows[0] ?? 0] ?? 0)}`;
        await ports.objects.put(
          chunkKey(context, name),
          encodeTable(chunkSchema(scoring), takeRows(placed, rows)),
        );
        chunks.push({ name, file });
      }
      if (rejected.length === 0) continue;
      const failures = rejected.map(({ position, message, raw }) => {
        tally.add(message);
        return failureRow(rowPlace(file, position), message, raw, ports.clock.now());
      });
      const name = `${foldersOf(scoring, work.run).failures}${padded(piece.index)}-${padded(start)}-unread`;
      await writeRows(ports, name, FAILURE_COLUMNS, failures);
    }
    return { chunks, problems: tally.problems() };
  },

  async score(context: StepContext, { name, file }: StagedChunk): Promise<Scored> {
    const { ports, work } = context;
    const scoring = await jobOf(context);
    const table = await decodeTable(
      await getObject(ports.objects, chunkKey(context, name)),
      chunkSchema(scoring),
    );
    const positions = columnOf(table, POSITION) as number[];
    // The scoring workflow, and only it, is given the models.
    return scoreRows(ports as EnsemblePorts, scoring, {
      name,
      rows: rowsOf(table),
      placeOf: (index) => rowPlace(file, positions[index] ?? 0),
      folders: foldersOf(scoring, work.run),
    });
  },
};

const plan: Step = async ({ project, ports, work }, raw) => {
  const { name, source } = findDefinition(project, parseInput('scoring', raw).scoring, 'scoring');
  if (source.kind !== 'batch-source') {
    throw new MillraceError(
      `"${name}" scores the events of "${source.name}" as they arrive, so there is nothing to run. Use \`send\`.`,
    );
  }
  await work.write('plan', { name, startedAt: ports.clock.wall() } satisfies Plan);
  const home = homeOf(source, ports);
  const jobs = home.kind === 'table' ? [wholeTableJob(source, home)] : [];
  await planQueries(work, 'table', { label: 'Copying the table', jobs });
  return null;
};

const planChunks: Step = async (context) => {
  const { ports, work } = context;
  const home = homeOf((await jobOf(context)).source, ports);
  const pieces =
    home.kind === 'table'
      ? (await queryResults(work, 'table')).flat().map(({ key }) => ({ copy: key }))
      : await piecesOf(ports.files, await ports.files.find(home.location));
  const numbered = pieces.map((piece, index) => ({ ...piece, index }));
  return work.fanOut('cut', 'Reading rows', workFor(tasks, 'cut', numbered));
};

const planScores: Step = async ({ work }) => {
  const chunks = (await work.results<Cut>('cut', 'cut')).flatMap((cut) => cut.chunks);
  return work.fanOut('score', 'Scoring', workFor(tasks, 'score', chunks));
};

const finish: Step = async (context): Promise<ScoringOutput> => {
  const { ports, work } = context;
  const [scoring, { startedAt }] = await Promise.all([jobOf(context), work.read<Plan>('plan')]);
  const scored = await work.results<Scored>('score', 'score');
  const problems = mergeProblems([...(await work.results<Cut>('cut', 'cut')), ...scored]);
  await publishRun(ports.items, scoring, { run: work.run, startedAt, columns: resultColumns(scoring) });
  const { results, failures } = foldersOf(scoring, work.run);
  return {
    scoring: scoring.name,
    scored: total(scored.map((part) => part.scored)),
    failed: problems.count,
    results: ports.objects.locate(results),
    failures: ports.objects.locate(failures),
    models: mergeMetrics(scored.flatMap((part) => part.models)),
    problems,
  };
};

export const scoringSteps: WorkflowSteps = { steps: { plan, planChunks, planScores, finish }, tasks };
