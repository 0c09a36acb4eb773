import { once } from 'node:events';
import { serve, type ServeOptions } from '../../console/serve.js';
import type { StandaloneRunner } from '../command-spec.js';
import { endpointsOf, portOf } from '../option-values.js';
import type { Flags } from '../session.js';
import { Terminal } from '../terminal.js';

/** It opens no session, because the server loads the config itself, and outlives the mistakes in it. */
export function serving(mode: ServeOptions['mode'], defaultPort: string, what: string): StandaloneRunner {
  return async (flags: Flags & { port?: string }) => {
    const { port = defaultPort, config, state, now, aws, stage, endpoint, json = false } = flags;
    const terminal = new Terminal(json);
    terminal.serve();
    const server = await serve({
      mode,
      target: { config, state, now, aws, stage, endpoints: endpointsOf(endpoint) },
      port: portOf(port),
      telemetry: terminal.telemetry,
      note: (message) => terminal.note(message),
    });
    const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
    await terminal.result(
      [{ url: server.url }],
      () => `Serving ${what} at ${server.url}. Stop it with Ctrl-C.`,
    );
    await stopped;
    await server.close();
  };
}

export const standalone = serving('dev', '4100', 'the API and the console');
