import { shownColumns } from '../batch/query-sql.js';
import { findDefinition } from '../definitions/registry.js';
import type { Verification } from '../features/verification/verification.js';
import type { BatchOutput, SetOutcome } from '../handlers/steps/batch/jobs.js';
import { shownRows } from '../handlers/steps/batch/reading.js';
import type { WorkflowInput } from '../handlers/steps/inputs.js';
import type { QueryRows } from '../ports/sql-reader.js';
import type { JsonRow } from '../values/json-row.js';
import type { Schema } from '../values/types.js';
import type { Backend } from './backend.js';
import { outputOf, type ProgressListener, runWorkflow } from './run-workflow.js';

type Request = WorkflowInput<'batch'>;

export type RunResult = SetOutcome & Pick<BatchOutput, 'problems'>;

/** Rows, and the rows of the sources that could not be read for them. */
interface Rows extends Pick<BatchOutput, 'problems'> {
  readonly schema: Schema;
  readonly batches: AsyncIterable<JsonRow[]> | Iterable<JsonRow[]>;
}

/** Runs, pauses, resumes, repairs or deletes a set. */
export async function operate(
  backend: Backend,
  request: Request,
  onProgress?: ProgressListener,
): Promise<RunResult> {
  const output = await outputOf<BatchOutput>(backend, 'batch', request, onProgress);
  return { ...(output.sets[0] as SetOutcome), problems: output.problems };
}

export async function verify(
  backend: Backend,
  set: string,
  full: boolean,
  onProgress?: ProgressListener,
): Promise<Verification> {
  const output = await outputOf<BatchOutput>(backend, 'batch', { action: 'verify', set, full }, onProgress);
  return output.verification as Verification;
}

async function answerTo<Answer>(
  backend: Backend,
  request: Request,
  onProgress?: ProgressListener,
): Promise<{ answer: Answer } & Pick<BatchOutput, 'problems'>> {
  const { output, work } = await runWorkflow<BatchOutput>(backend, 'batch', request, onProgress);
  const answer = await work.read<Answer>('answer');
  await backend.discard(work.prefix);
  return { answer, problems: output.problems };
}

export async function sample(
  backend: Backend,
  set: string,
  limit: number,
  onProgress?: ProgressListener,
): Promise<Rows> {
  const { schema } = shownColumns(findDefinition(backend.project, set, 'batch-set'));
  const { answer, problems } = await answerTo<JsonRow[]>(
    backend,
    { action: 'sample', set, limit },
    onProgress,
  );
  return { schema, problems, batches: [answer] };
}

/** Columns of one name are told apart by a number. */
export async function query(
  backend: Backend,
  sql: string,
  onProgress?: ProgressListener,
): Promise<Omit<Rows, 'schema'>> {
  const { answer, problems } = await answerTo<QueryRows>(backend, { action: 'query', sql }, onProgress);
  const names = answer.columns.map((name, index) =>
    answer.columns.indexOf(name) === index ? name : `${name}_${index}`,
  );
  const rows = answer.rows.map((row) =>
    Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])),
  );
  return { problems, batches: [rows] };
}

/** A batch set's stored rows in [from, to), oldest first. They can be read once. */
export async function rowsBetween(
  backend: Backend,
  name: string,
  range: Pick<Request, 'from' | 'to'>,
  onProgress?: ProgressListener,
): Promise<Rows> {
  const set = findDefinition(backend.project, name, 'batch-set');
  const { output, work } = await runWorkflow<BatchOutput>(
    backend,
    'batch',
    { action: 'export', set: name, ...range },
    onProgress,
  );
  async function* batches(): AsyncIterable<JsonRow[]> {
    try {
      for (const files of await work.read<string[][]>('answer'))
        yield await shownRows(backend.objects, set, files);
    } finally {
      await backend.discard(work.prefix);
    }
  }
  return { schema: shownColumns(set).schema, problems: output.problems, batches: batches() };
}
