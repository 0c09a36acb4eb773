import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Backend } from '../client/backend.js';
import { checkTarget, openBackend, type Target } from '../client/open-backend.js';
import { DEFAULT_CONFIG, loadConfigAsync, type LoadedConfig } from '../config/load-config.js';
import type { FileOptions } from '../values/file-options.js';
import { endpointsOf } from './option-values.js';
import { Terminal } from './terminal.js';

/** The flags that several commands share. */
export interface Flags extends Target, FileOptions {
  readonly config?: string;
  readonly json?: boolean;
  readonly rows?: string;
  readonly out?: string;
  /** As typed: MODEL=URL. */
  readonly endpoint?: readonly string[];
}

/** What one run of a command works with. */
export interface Session {
  readonly flags: Flags;
  readonly config: LoadedConfig;
  readonly terminal: Terminal;
  /** Opened on first use, so that a command that needs no store creates none. Nor does one that is only reading. */
  backend(purpose?: 'reading'): Promise<Backend>;
}

export type CommandRunner<OwnFlags = unknown> = (
  session: Session,
  args: readonly string[],
  own: OwnFlags,
) => Promise<void>;

export async function runInSession(given: Flags, run: (session: Session) => Promise<void>): Promise<void> {
  const flags = { ...given, endpoints: endpointsOf(given.endpoint) };
  checkTarget(flags);
  const loading = loadConfigAsync(flags.config ?? DEFAULT_CONFIG);
  // Loaded while esbuild works. If it cannot be, a command that needs it says why.
  if (!flags.aws) import('../client/laptop-backend.js').catch(() => undefined);
  const config = await loading;
  const terminal = new Terminal(flags.json ?? false);
  let opened: Promise<Backend> | undefined;
  let scratch: string | undefined;
  const open = async (purpose?: 'reading'): Promise<Backend> => {
    if (purpose === 'reading' && !flags.aws) {
      const { stateFolder } = await import('../client/laptop-backend.js');
      if (!existsSync(stateFolder(config, flags.state))) scratch = await mkdtemp(join(tmpdir(), 'millrace-'));
    }
    return openBackend(config, { ...flags, state: scratch ?? flags.state }, terminal.telemetry);
  };
  try {
    await run({
      flags,
      config,
      terminal,
      backend: (purpose) => (opened ??= open(purpose)),
    });
  } finally {
    terminal.finish();
    await (await opened?.catch(() => undefined))?.close();
    if (scratch !== undefined) await rm(scratch, { recursive: true, force: true });
  }
}
