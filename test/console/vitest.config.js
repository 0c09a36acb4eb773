import { MINUTE, suiteConfig } from '../helpers/suite-config.js';

export default suiteConfig({
  include: ['test/console/browser/*.browser.ts'],
  expect: { poll: { timeout: MINUTE, interval: 100 } },
});
