import { isMetadataField } from '../definitions/definition.js';
import type { Project } from '../definitions/project.js';
import { fingerprint } from '../features/fingerprint.js';
import type { WorkflowPorts } from '../ports/index.js';
import type { WorkflowName } from '../ports/workflows.js';
import { ownValue } from '../support/collections.js';
import { messageOf, MillraceError } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { memoised } from '../support/lazy.js';
import type { Json } from '../values/types.js';
import { runRecorder } from './run-records.js';
import { advanceQueries } from './steps/queries.js';
import { StepFailure, type StepContext, type Turn } from './steps/step.js';
import { WORKFLOWS } from './steps/workflows.js';
import { type WorkItem, Workspace } from './steps/workspace.js';

/** What a Task state sends: a named step, a round of a stage's queries, or one item of a Map. */
export type StepEvent = { readonly execution: string; readonly turn?: Turn } & (
  | { readonly step: string; readonly input?: unknown }
  | { readonly queries: string }
  | { readonly item: WorkItem }
);

/** Runs every Task state of one workflow, and keeps the record of each execution. */
export function workflowHandler(
  workflow: WorkflowName,
  project: Project,
  ports: WorkflowPorts,
): (event: StepEvent) => Promise<Json> {
  const { steps, tasks, inTurn, subject, rows } = WORKFLOWS[workflow];
  const digest = digestOf(project);
  const named = <T>(table: Readonly<Record<string, T>>, name: string): T => {
    const found = ownValue(table, name);
    if (!found) throw new MillraceError(`The ${workflow} workflow has no "${name}". Start it again.`);
    return found;
  };

  const run = async (context: StepContext, event: StepEvent): Promise<Json> => {
    const { work } = context;
    // A plan made from one set of definitions must not be carried out by another.
    if ('input' in event) await work.write('definitions', digest);
    else if ((await work.root().read<string>('definitions')) !== digest) {
      throw new MillraceError(
        `The definitions were changed while this ${workflow} was running. Start it again.`,
      );
    }
    if ('step' in event) return named(steps, event.step)(context, event.input);
    if ('queries' in event) return advanceQueries(context, event.queries);
    await work.writeResult(
      event.item,
      await named(tasks, event.item.kind)(context, event.item.task as never),
    );
    return null;
  };

  return async (event) => {
    const { execution, turn } = event;
    const work = new Workspace(ports.objects, workflow, execution);
    const context = { project, ports, turn, work: turn ? work.within(turn.number, turn.loop) : work };
    const recorder = runRecorder(ports, work);
    const step =
      'step' in event ? event.step : 'queries' in event ? `${event.queries} queries` : event.item.kind;
    try {
      const about = 'input' in event && subject?.(event.input, project);
      if (about) await recorder.open({ workflow, execution, ...about });
      else if (!('item' in event) && step !== 'finish') await recorder.update({ status: 'running', step });
      const output = await (turn && inTurn
        ? inTurn(context, step, () => run(context, event))
        : run(context, event));
      if (step === 'finish')
        await recorder.update({
          status: 'succeeded',
          step,
          rows: (await rows?.(output as never, ports.objects)) ?? null,
        });
      return output;
    } catch (error) {
      const failure = { error: error instanceof Error ? error.name : 'Error', message: messageOf(error) };
      // A failed Map does not say why its item failed, so the reason is left where the client finds it.
      if ('item' in event) await work.write('failure', failure).catch(() => undefined);
      const failed = error instanceof StepFailure ? error.step : step;
      await recorder.update({ status: 'failed', step: failed, error: failure.message });
      throw error;
    }
  };
}

const digestOf = memoised(({ definitions }: Project): string => {
  const computing = definitions.filter(({ kind }) => kind !== 'entity');
  return shortHash(
    JSON.stringify(computing, function (this: unknown, field, value: unknown) {
      if (isMetadataField(this, field)) return undefined;
      return typeof value === 'function' ? fingerprint(value as () => unknown) : value;
    }),
  );
});
