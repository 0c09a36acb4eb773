import type { CommandRunner, Flags } from './session.js';

/** Runs a command that needs no config. */
export type StandaloneRunner = (flags: Flags, args: readonly string[]) => Promise<void>;

export interface CommandSpec {
  readonly usage: string;
  readonly summary: string;
  readonly example: string;
  readonly options?: readonly (readonly [flags: string, description: string])[];
  /** Loaded only when it runs, which keeps every other command quick to start. */
  readonly load: () => Promise<{ run: CommandRunner<never> } | { standalone: StandaloneRunner }>;
}

export const ROWS = ['--rows <file>', 'Parquet, CSV or JSON Lines'] as const;
export const FEATURES = ['--features <names>', 'only these features, separated by commas'] as const;
export const OUT = ['--out <file>', 'write a .parquet, .csv or .jsonl file instead of printing'] as const;
