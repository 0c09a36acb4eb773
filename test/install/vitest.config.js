import { MINUTE, suiteConfig } from '../helpers/suite-config.js';

export default suiteConfig({
  include: ['test/install/*.suite.ts'],
  reporters: ['verbose'],
  testTimeout: 15 * MINUTE,
});
