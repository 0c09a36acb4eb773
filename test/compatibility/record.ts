// Records the version in package.json, from the config in its folder: `npx tsx test/compatibility/record.ts`.
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'millrace/client';
import { answersOf, NOW, packFolder, publicNames, RELEASES } from './release.js';

const release = join(RELEASES, JSON.parse(readFileSync('package.json', 'utf8')).version);
const folder = mkdtempSync(join(tmpdir(), 'release-'));
const config = join(folder, 'millrace.config.ts');
copyFileSync(join(release, 'millrace.config.ts'), config);

const orders = Array.from({ length: 400 }, (_order, id) => ({
  at: new Date(Date.UTC(2001, 0, 1, id)).toISOString(),
  id,
  shop: id % 40 === 0 ? 'tiny' : id % 2 === 0 ? 'north' : 'south',
  amount: (id % 24) / 2,
  price: `${id % 13}.50`,
}));
const history = orders.slice(0, 380).map((order) => Object.values(order).join());
writeFileSync(join(folder, 'orders.csv'), ['at,id,shop,amount,price', ...history].join('\n'));

const client = await connect({ config, now: NOW });
await client.backfill();
await client.send('orders', [...orders.slice(380), { at: 'never' }]);
await client.send(
  'refunds',
  [371, 390].map((id) => ({ id, at: '2001-01-17T20:00:00Z' })),
);
for (const model of ['big', 'amount', 'tree']) await client.train(model);
const promised = { names: publicNames(), answers: await answersOf(client) };
await client.close();

packFolder(folder, join(release, 'state.json.gz'));
writeFileSync(join(release, 'promised.json'), `${JSON.stringify(promised, null, 2)}\n`);
rmSync(folder, { recursive: true });
