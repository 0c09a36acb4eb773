import { randomBytes } from 'node:crypto';
import { type Progress, Workspace } from '../handlers/steps/workspace.js';
import type { ExecutionStatus, WorkflowName } from '../ports/workflows.js';
import { isRecord } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import type { Json } from '../values/types.js';
import type { Backend } from './backend.js';

export type ProgressListener = (progress: Progress) => void;

/** An execution that has succeeded. Its scratch stays readable until it is discarded. */
interface Finished<Output> {
  readonly output: Output;
  readonly work: Workspace;
}

/** Starts a state machine and follows it to its end. */
export async function runWorkflow<Output>(
  backend: Backend,
  workflow: WorkflowName,
  input: Readonly<Record<string, Json | undefined>>,
  onProgress?: ProgressListener,
): Promise<Finished<Output>> {
  const name = `${new Date().toISOString().replaceAll(/\D/g, '').slice(0, 14)}-${randomBytes(6).toString('hex')}`;
  const work = new Workspace(backend.objects, workflow, name);
  await backend.workflows.start(workflow, name, JSON.parse(JSON.stringify(input)) as Json);
  for (;;) {
    const status = await backend.workflows.wait(workflow, name, backend.pollMs);
    if (status.state === 'succeeded') return { output: status.output as Output, work };
    if (status.state === 'failed') {
      const reason = await reasonFor(status, work);
      await backend.discard(work.prefix);
      throw new MillraceError(
        reason.error === 'MillraceError'
          ? reason.message
          : `The ${workflow} workflow failed (execution ${name}): ${reason.message}`,
      );
    }
    const progress = onProgress && (await work.progress());
    if (progress) onProgress(progress);
  }
}

/** The same, where only the output is wanted. */
export async function outputOf<Output>(...request: Parameters<typeof runWorkflow>): Promise<Output> {
  const { output, work } = await runWorkflow<Output>(...request);
  await request[0].discard(work.prefix);
  return output;
}

async function reasonFor(
  { error, cause }: ExecutionStatus & { state: 'failed' },
  work: Workspace,
): Promise<{ error: string; message: string }> {
  const ofItem =
    error === 'States.ExceedToleratedFailureThreshold'
      ? await work.readIfPresent<{ error: string; message: string }>('failure')
      : undefined;
  if (ofItem) return ofItem;
  try {
    const thrown: unknown = JSON.parse(cause);
    if (isRecord(thrown) && typeof thrown.errorMessage === 'string')
      return { error, message: thrown.errorMessage };
  } catch {
    // Only a function's own error comes as JSON.
  }
  return { error, message: `${error}: ${cause}` };
}
