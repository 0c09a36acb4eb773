import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { total } from '../../lib/support/collections.js';
import { messageOf } from '../../lib/support/errors.js';
import type { BenchCase, Outcome } from '../harness/case.js';
import { median } from '../harness/turns.js';
import {
  checkProfiles,
  loadMillrace,
  type Profile,
  someUsers,
  userId,
  writeProfiles,
} from '../online/profiles.js';
import { type Served, startDev } from '../online/servers.js';

const KEYS = 10_000;
const CLICKERS = 100;
const SECONDS = 60;
/** How many callers there are of each kind. Each sends its next request as soon as it has an answer. */
const CALLERS = { oneKey: 48, hundredKeys: 12, events: 4 };

async function residentMegabytes(pid: number): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', `${pid}`]);
  return (Number(stdout) * 1024) / 1e6;
}

async function saturate(dev: Served): Promise<Outcome> {
  type Result = { values: Profile; accepted?: boolean };
  const post = async (path: string, users: readonly number[], more = {}): Promise<Result[]> => {
    const rows = users.map((user) => ({ user_id: userId(user), ...more }));
    return (JSON.parse(await dev.post(path, JSON.stringify({ rows }))) as { results: Result[] }).results;
  };
  let [requests, sent, errors] = [0, 0, 0];
  const read = async (keys: number): Promise<void> => {
    const users = someUsers(keys, KEYS, requests);
    const results = await post('/v1/features/profiles', users);
    checkProfiles(
      'Millrace',
      users,
      results.map(({ values }) => values),
    );
  };
  const send = async (): Promise<void> => {
    const results = await post('/v1/events/clicks', someUsers(10, CLICKERS, requests), {
      at: Date.now() - 1000,
    });
    if (!results.every(({ accepted }) => accepted)) throw new Error(JSON.stringify(results));
    sent += results.length;
  };

  const end = Date.now() + SECONDS * 1000;
  const repeat = (callers: number, call: () => Promise<void>): Promise<void>[] =>
    Array.from({ length: callers }, async () => {
      while (Date.now() < end) {
        requests++;
        await call().catch((error: unknown) => errors++ === 0 && console.error(messageOf(error)));
      }
    });
  const memory: number[] = [];
  await Promise.all([
    ...repeat(CALLERS.oneKey, () => read(1)),
    ...repeat(CALLERS.hundredKeys, () => read(100)),
    ...repeat(CALLERS.events, send),
    (async () => {
      for (; Date.now() < end; await setTimeout(1000)) memory.push(await residentMegabytes(dev.pid));
    })(),
  ]);

  const counts = await post('/v1/features/activity', someUsers(CLICKERS, CLICKERS));
  const miscounted = Math.abs(sent - total(counts.map(({ values }) => values.clicks as number)));
  // In the first half, the heap is still growing to its working size.
  const quarter = memory.length >> 2;
  const growth = median(memory.slice(-quarter)) / median(memory.slice(-2 * quarter, -quarter));
  return {
    timings: { 'millrace dev': { seconds: SECONDS, peakMegabytes: Math.max(...memory) } },
    figures: [
      { label: 'Rate', value: requests / SECONDS, unit: 'requests/s' },
      { label: 'Errors and wrong answers', value: errors, unit: 'requests', atMost: 0 },
      { label: `Lost or doubled, of ${sent}`, value: miscounted, unit: 'events', atMost: 0 },
      { label: 'Memory, last quarter against third', value: growth, unit: '×', atMost: 1.1 },
    ],
  };
}

export default {
  title: '`millrace dev` under 64 callers for a minute, reading features and sending events',
  slow: true,
  async run(folder) {
    await writeProfiles(folder, KEYS);
    await loadMillrace(folder, KEYS);
    const dev = await startDev(folder);
    return saturate(dev).finally(() => dev.stop());
  },
} satisfies BenchCase;
