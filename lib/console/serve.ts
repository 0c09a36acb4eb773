import { resolve } from 'node:path';
import { DEFAULT_STAGE } from '../aws/deployment.js';
import { checkTarget, openBackend } from '../client/open-backend.js';
import { outputOf } from '../client/run-workflow.js';
import { DEFAULT_CONFIG } from '../config/load-config.js';
import { type Schedule, schedulesOf } from '../definitions/schedules.js';
import { serveApi } from '../local/api-server.js';
import type { Telemetry } from '../ports/telemetry.js';
import { messageOf } from '../support/errors.js';
import { iso } from '../support/time.js';
import { optionalTime } from '../values/optional-time.js';
import { consoleHandler } from './console-handler.js';
import { LiveProject } from './live-project.js';
import type { Setting } from './operations.js';
import { Tasks } from './tasks.js';
import { timetable } from './timetable.js';
import { watchConfig } from './watch-config.js';

export interface ServeOptions {
  readonly target: Setting['target'];
  readonly port: number;
  /** `dev` also serves the API and fires schedules. */
  readonly mode: 'dev' | 'console';
  readonly telemetry: Telemetry;
  readonly note: (message: string) => void;
}

export async function serve(options: ServeOptions): Promise<{ url: string; close(): Promise<void> }> {
  const { target, mode, telemetry, note } = options;
  checkTarget(target);
  const now = optionalTime('--now', target.now);
  const setting: Setting = {
    target,
    stage: target.aws ? (target.stage ?? DEFAULT_STAGE) : null,
    now: now === undefined ? null : iso(now),
    servesApi: mode === 'dev',
    // A deployment fires its own schedules, and a fixed clock never reaches one.
    firesSchedules: mode === 'dev' && !target.aws && now === undefined,
  };
  const path = resolve(target.config ?? DEFAULT_CONFIG);
  const live = new LiveProject(path, (config) => openBackend(config, target, telemetry));

  const setSchedules = timetable(({ name, workflow, input }: Schedule) =>
    live
      .use(async (backend) => {
        await outputOf(backend, workflow, input);
        note(`The schedule of ${name} fired. \`millrace runs\` says what it did.`);
      })
      .catch((error: unknown) => telemetry.log('error', messageOf(error))),
  );

  await live.start();
  const server = await serveApi(
    consoleHandler({ live, tasks: new Tasks(), setting }, telemetry),
    options.port,
  ).catch(async (error: unknown) => {
    await live.close();
    throw error;
  });
  const follow = (): void => {
    if (live.error !== null) telemetry.log('error', live.error);
    if (setting.firesSchedules && live.project) setSchedules(schedulesOf(live.project));
  };
  follow();
  const stopWatching = await watchConfig(path, async () => {
    if (!(await live.reload())) return;
    follow();
    if (live.error === null) note('Reloaded the definitions.');
  });

  return {
    url: server.url,
    async close() {
      await stopWatching();
      setSchedules([]);
      await server.close();
      await live.close();
    },
  };
}
