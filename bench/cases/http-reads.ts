import { dirname, join } from 'node:path';
import type { BenchCase, Figure, Measured, Outcome } from '../harness/case.js';
import { installPeer } from '../harness/peers.js';
import { takeTurns } from '../harness/turns.js';
import {
  checkProfiles,
  FEATURES,
  loadFeast,
  loadMillrace,
  type Profile,
  someUsers,
  userId,
  writeProfiles,
} from '../online/profiles.js';
import { type Served, startDev, startServer } from '../online/servers.js';

const KEYS = 10_000;

/** Each size is read as often again beforehand, untimed. */
const SIZES = [
  { keys: 1, label: '1 key', requests: 2000, atLeast: 2 },
  { keys: 100, label: '100 keys', requests: 300, atLeast: 5 },
];

interface Protocol {
  readonly who: string;
  readonly path: string;
  request(ids: string[]): unknown;
  rowsOf(answer: string): Profile[];
}

const MILLRACE: Protocol = {
  who: 'Millrace',
  path: '/v1/features/profiles',
  request: (ids) => ({ rows: ids.map((id) => ({ user_id: id })) }),
  rowsOf: (answer) =>
    (JSON.parse(answer) as { results: { values: Profile }[] }).results.map(({ values }) => values),
};

const FEAST: Protocol = {
  who: 'Feast',
  path: '/get-online-features',
  request: (ids) => ({ features: FEATURES.map((name) => `profiles:${name}`), entities: { user_id: ids } }),
  rowsOf(answer) {
    const { metadata, results } = JSON.parse(answer) as {
      metadata: { feature_names: string[] };
      results: { values: unknown[] }[];
    };
    return (results[0]?.values ?? []).map((_value, row) =>
      Object.fromEntries(metadata.feature_names.map((name, index) => [name, results[index]?.values[row]])),
    );
  },
};

function reader(server: Served, protocol: Protocol, keys: number): (round: number) => Promise<Measured> {
  return async (round) => {
    const users = someUsers(keys, KEYS, round);
    const body = JSON.stringify(protocol.request(users.map(userId)));
    const started = performance.now();
    const answer = await server.post(protocol.path, body);
    const seconds = (performance.now() - started) / 1000;
    checkProfiles(protocol.who, users, protocol.rowsOf(answer));
    return { seconds };
  };
}

async function compare(dev: Served, feastServe: Served): Promise<Outcome> {
  const figures: Figure[] = [];
  for (const { keys, label, requests, atLeast } of SIZES) {
    const readers = { ours: reader(dev, MILLRACE, keys), theirs: reader(feastServe, FEAST, keys) };
    await takeTurns(requests, readers);
    const { ours, theirs } = await takeTurns(requests, readers);
    figures.push(
      { label: `${label}, Millrace`, value: ours.seconds * 1000, unit: 'ms' },
      { label: `${label}, Feast`, value: theirs.seconds * 1000, unit: 'ms' },
      { label: `${label}, faster than Feast`, value: theirs.seconds / ours.seconds, unit: '×', atLeast },
    );
  }
  return { timings: {}, figures };
}

export default {
  title: 'HTTP feature reads from `millrace dev` and `feast serve`, median',
  async run(folder) {
    await writeProfiles(folder, KEYS);
    await Promise.all([loadMillrace(folder, KEYS), loadFeast(folder, KEYS)]);
    const feast = join(dirname(await installPeer('feast')), 'feast');
    const dev = await startDev(folder);
    try {
      // By default Feast restarts its worker every thousand requests.
      const command = [feast, 'serve', '--host', '127.0.0.1', '--no-access-log', '--max-requests', '0'];
      const feastServe = await startServer(folder, command, /startup complete/);
      return await compare(dev, feastServe).finally(() => feastServe.stop());
    } finally {
      await dev.stop();
    }
  },
} satisfies BenchCase;
