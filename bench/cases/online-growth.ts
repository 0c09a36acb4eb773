import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { query } from '../flights/data.js';
import type { BenchCase } from '../harness/case.js';
import { growthOf } from '../harness/growth.js';
import { type Finished, timeMillrace } from '../harness/processes.js';
import { jsonLinesOf, loadMillrace, someUsers, userId, writeProfiles } from '../online/profiles.js';

const CLICKS_EACH = 3;

const CLICKS_CONFIG = `import * as m from 'millrace';
const clicks = m.streamSource('clicks', {
  schema: { seen: 'timestamp', user_id: 'string' },
  timestamp: 'seen',
  history: m.files('clicks.parquet'),
});
const activity = m.streamFeatureSet('activity', { source: clicks, key: 'user_id', features: { clicks: m.count() } });
export default m.project('bench', { include: [activity] });`;

async function loadBatch(parent: string, keys: number): Promise<Finished> {
  const folder = join(parent, `batch-${keys}`);
  await writeProfiles(folder, keys);
  return loadMillrace(folder, keys);
}

async function loadStream(parent: string, keys: number): Promise<Finished> {
  const folder = join(parent, `stream-${keys}`);
  mkdirSync(folder);
  writeFileSync(join(folder, 'millrace.config.ts'), CLICKS_CONFIG);
  await query(
    folder,
    `COPY (SELECT TIMESTAMP '2024-01-01' + to_seconds(n) AS seen, 'user-' || n * 7919 % ${keys} AS user_id
       FROM range(${CLICKS_EACH * keys}) AS numbers (n)) TO 'clicks.parquet'`,
  );
  const loaded = await timeMillrace(folder, 'backfill');
  const users = someUsers(1000, keys).map(userId);
  writeFileSync(join(folder, 'users.csv'), ['user_id', ...users].join('\n'));
  const got = jsonLinesOf(await timeMillrace(folder, 'get', 'activity', '--rows', 'users.csv', '--json'));
  const right = got.filter(({ clicks }) => clicks === CLICKS_EACH).length;
  if (right !== users.length)
    throw new Error(`${right} of ${users.length} users have their ${CLICKS_EACH} clicks.`);
  return loaded;
}

export default {
  title: 'Loading 100,000 keys online, and a million',
  slow: true,
  async run(folder) {
    return growthOf({
      'A batch set': [await loadBatch(folder, 100_000), await loadBatch(folder, 1_000_000)],
      'A stream set': [await loadStream(folder, 100_000), await loadStream(folder, 1_000_000)],
    });
  },
} satisfies BenchCase;
