import { contentsFor } from '../../../batch/commit-rows.js';
import { NAME } from '../../../definitions/definition.js';
import { dependenciesOf } from '../../../definitions/kinds.js';
import { definitionsOf, findDefinition } from '../../../definitions/registry.js';
import { readSetState } from '../../../features/batch-store/set-state.js';
import { MillraceError } from '../../../support/errors.js';
import { iso } from '../../../support/time.js';
import { optionalTime } from '../../../values/optional-time.js';
import { parseInput } from '../inputs.js';
import type { Step, StepContext, WorkflowSteps } from '../step.js';
import { beginTurn } from './begin-turn.js';
import { planCompute, planRows } from './compute.js';
import { endTurn } from './end-turn.js';
import { inTurn } from './guard.js';
import { type Job, outputOfJobs, planJobs } from './jobs.js';
import { commitRows, planWrites } from './publish.js';
import { tasks } from './tasks.js';

/** The loop that the batch and backfill workflows share. */
export const turnSteps: WorkflowSteps = {
  steps: { beginTurn, planCompute, planRows, commitRows, planWrites, endTurn },
  tasks,
  inTurn,
};

/** A set that is no longer defined can still be deleted, and one that a service uses cannot. */
export async function checkDeletable(
  { project, ports }: Pick<StepContext, 'project'> & { readonly ports: Pick<StepContext['ports'], 'items'> },
  name: string,
): Promise<void> {
  const isGone = NAME.test(name) && !project.definitions.some((definition) => definition.name === name);
  if (isGone && (await readSetState(ports.items, name)).contents) return;
  const set = findDefinition(project, name, 'batch-set');
  const users = project.definitions.filter((definition) => dependenciesOf(definition).includes(set));
  if (users.length > 0) {
    throw new MillraceError(
      `Set "${name}" is used by ${users.map((user) => `"${user.name}"`).join(' and ')}. Take it out of there first.`,
    );
  }
}

/** Verifies one set, or all that have rows, and repairs those that differ. */
async function mendingJobs({ project, ports }: StepContext, name: string): Promise<Job[]> {
  const jobs: Job[] = [];
  for (const set of name
    ? [findDefinition(project, name, 'batch-set')]
    : definitionsOf(project, 'batch-set')) {
    const hasRows = contentsFor(set, await readSetState(ports.items, set.name));
    if (hasRows) jobs.push({ action: 'verify', set: set.name, now: ports.clock.now(), mend: true });
  }
  return jobs;
}

const plan: Step = async (context, raw) => {
  const { project, ports, work } = context;
  const { set = '', ...input } = parseInput('batch', raw);
  if (input.action === 'mend') return planJobs(work, await mendingJobs(context, set));
  if (input.action === 'delete') await checkDeletable(context, set);
  else if (input.action !== 'query') findDefinition(project, set, 'batch-set');
  const [from, to] = [optionalTime('from', input.from), optionalTime('to', input.to)];
  if (from !== undefined && to !== undefined && from >= to) {
    throw new MillraceError(`The range is empty: from, ${iso(from)}, is not before to, ${iso(to)}.`);
  }
  return planJobs(work, [{ ...input, set, from, to, now: ports.clock.now() }]);
};

export const batchSteps: WorkflowSteps = {
  ...turnSteps,
  steps: { ...turnSteps.steps, plan, finish: ({ work }) => outputOfJobs(work) },
};
