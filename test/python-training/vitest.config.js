import { suiteConfig } from '../helpers/suite-config.js';

export default suiteConfig({ include: ['test/python-training/*.suite.ts'] });
