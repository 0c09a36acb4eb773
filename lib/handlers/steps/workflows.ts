import type { Project } from '../../definitions/project.js';
import { definitionsOf } from '../../definitions/registry.js';
import { getDocument } from '../../ports/documents.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { WorkflowName } from '../../ports/workflows.js';
import { isRecord, total } from '../../support/collections.js';
import type { TrainingReport } from '../../training/report.js';
import type { RunSubject } from '../run-records.js';
import { type BackfillOutput, backfillSteps } from './backfill.js';
import { batchSteps } from './batch/index.js';
import type { BatchOutput } from './batch/jobs.js';
import { type DatasetOutput, datasetSteps } from './dataset.js';
import { type ScoringOutput, scoringSteps } from './scoring.js';
import type { WorkflowSteps } from './step.js';
import { type TrainingOutput, trainingSteps } from './training/index.js';
import { upkeepSteps } from './upkeep.js';

interface WorkflowEntry extends WorkflowSteps {
  /** What `runs` lists an execution under, given its unchecked input. Without a subject it leaves no record. */
  readonly subject?: (input: unknown, project: Project) => RunSubject | undefined;
  readonly rows?: (output: never, objects: ObjectStore) => number | Promise<number>;
}

/** These only read, and must store nothing. */
const UNRECORDED = ['sample', 'query', 'export'];

export const WORKFLOWS: Readonly<Record<WorkflowName, WorkflowEntry>> = {
  backfill: {
    ...backfillSteps,
    subject: (input, project) => ({
      action: 'backfill',
      names:
        namedIn(input, 'set', project) ??
        definitionsOf(project, 'stream-set', 'batch-set').map(({ name }) => name),
    }),
    rows: ({ sources, batches }: BackfillOutput) =>
      total([...sources.map(({ events }) => events), ...batches.map(({ rows }) => rows)]),
  },
  batch: {
    ...batchSteps,
    subject: (input, project) =>
      isRecord(input) && typeof input.action === 'string' && !UNRECORDED.includes(input.action)
        ? { action: input.action, names: namedIn(input, 'set', project) ?? [] }
        : undefined,
    rows: ({ sets }: BatchOutput) => total(sets.map(({ rows }) => rows)),
  },
  dataset: {
    ...datasetSteps,
    subject: (input, project) => ({ action: 'dataset', names: namedIn(input, 'features', project) ?? [] }),
    rows: ({ rows }: DatasetOutput) => rows,
  },
  scoring: {
    ...scoringSteps,
    subject: (input, project) => ({ action: 'score', names: namedIn(input, 'scoring', project) ?? [] }),
    rows: ({ scored }: ScoringOutput) => scored,
  },
  training: {
    ...trainingSteps,
    // A check opens its own record, if it comes to train.
    subject: (input, project) =>
      isRecord(input) && input.action === 'check'
        ? undefined
        : { action: 'train', names: namedIn(input, 'model', project) ?? [] },
    rows: async ({ report }: TrainingOutput, objects) =>
      (await getDocument<TrainingReport>(objects, report.key)).entities[0]?.trainRows ?? 0,
  },
  upkeep: {
    ...upkeepSteps,
    subject: (input, project) =>
      isRecord(input) && typeof input.action === 'string'
        ? { action: input.action, names: namedIn(input, 'name', project) ?? [] }
        : undefined,
  },
};

/** Only a definition's own name goes into a key. Undefined if the field is not given. */
function namedIn(input: unknown, field: string, { definitions }: Project): string[] | undefined {
  const given = isRecord(input) ? input[field] : undefined;
  return given === undefined
    ? undefined
    : definitions.map(({ name }) => name).filter((name) => name === given);
}
