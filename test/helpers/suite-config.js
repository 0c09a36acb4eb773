import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export const MINUTE = 60_000;

/** The settings of a suite that `npm test` leaves out. Its `globalSetup` follows the build. */
export function suiteConfig({ globalSetup = [], ...settings }) {
  return defineConfig({
    ...base,
    root: fileURLToPath(new URL('../..', import.meta.url)),
    test: {
      ...base.test,
      exclude: [],
      globalSetup: [...base.test.globalSetup, ...globalSetup],
      fileParallelism: false,
      testTimeout: 5 * MINUTE,
      hookTimeout: 15 * MINUTE,
      ...settings,
    },
  });
}
