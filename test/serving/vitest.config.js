import { suiteConfig } from '../helpers/suite-config.js';

export default suiteConfig({
  include: ['test/serving/*.serving.ts'],
  globalSetup: ['test/serving/stack/global-setup.ts'],
});
