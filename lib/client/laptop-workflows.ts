import { availableParallelism, totalmem } from 'node:os';
import type { LoadedConfig } from '../config/load-config.js';
import { builtFile } from '../config/package-files.js';
import { type StepEvent, workflowHandler } from '../handlers/workflow.js';
import type { LaptopSettings } from '../local/laptop-ports.js';
import { localWorkflows } from '../local/local-workflows.js';
import { sweepScratch } from '../local/sweep-scratch.js';
import { taskPool } from '../local/task-pool.js';
import { WORK_PREFIX } from '../ports/object-store.js';
import type { WorkflowPorts } from '../ports/index.js';
import type { Workflows } from '../ports/workflows.js';

const BYTES_PER_THREAD = 2 ** 30;
const MAX_THREADS = 8;

/** Steps run on this thread and Map items on a pool. Both run the handler that Lambda runs. */
export async function laptopWorkflows(
  { project, path, code }: LoadedConfig,
  settings: LaptopSettings,
  ports: WorkflowPorts,
): Promise<Workflows & { close(): Promise<void> }> {
  await sweepScratch(ports.objects.locate(WORK_PREFIX));
  const concurrency = Math.max(
    1,
    Math.min(availableParallelism(), MAX_THREADS, Math.floor(totalmem() / BYTES_PER_THREAD / 2)),
  );
  const pool = taskPool(
    builtFile('lib/client/laptop-worker.js'),
    { settings, config: { path, code } },
    concurrency,
    ports.telemetry,
  );
  const workflows = localWorkflows({
    objects: ports.objects,
    concurrency,
    // Scoring stays on this thread, so that a model is loaded once and its concurrency is one cap.
    invoke: (workflow, payload, inMap) =>
      inMap && workflow !== 'scoring'
        ? pool.run({ workflow, payload })
        : workflowHandler(workflow, project, ports)(payload as StepEvent),
  });
  return { ...workflows, close: () => pool.close() };
}
