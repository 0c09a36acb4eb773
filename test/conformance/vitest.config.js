import { suiteConfig } from '../helpers/suite-config.js';

export default suiteConfig({
  include: ['test/conformance/**/*.test.ts'],
  globalSetup: ['test/conformance/engines/global-setup.ts'],
  setupFiles: ['test/conformance/engines/index.ts'],
  // All files share one emulated account and one stand-in, whose "next query" must be unambiguous.
  fileParallelism: false,
});
