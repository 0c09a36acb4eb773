import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'millrace/client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../helpers/scratch-folder.js';
import { answersOf, lostNames, NOW, publicNames, RELEASES, unpackFolder } from './release.js';

const names = publicNames();

describe.each(readdirSync(RELEASES))('release %s', (version) => {
  const release = join(RELEASES, version);
  const promised = JSON.parse(readFileSync(join(release, 'promised.json'), 'utf8'));

  async function open() {
    const folder = scratchFolder();
    unpackFolder(join(release, 'state.json.gz'), folder);
    copyFileSync(join(release, 'millrace.config.ts'), join(folder, 'millrace.config.ts'));
    const client = await connect({ config: join(folder, 'millrace.config.ts'), now: NOW });
    onTestFinished(() => client.close());
    return client;
  }

  test('has lost no export, argument, option, prop, field, command, flag or route', () => {
    expect(lostNames(promised.names, names)).toEqual([]);
  });

  test('gives the same answers from what it stored, with no backfill or training', async () => {
    expect(await answersOf(await open())).toMatchObject(promised.answers);
  });

  test('takes new events onto what it stored, and remembers the old ones', async () => {
    const client = await open();
    const order = { at: '2001-01-17T23:00:00Z', shop: 'north', amount: 100, price: '1.00' };
    await client.send('orders', [
      { ...order, id: 398 },
      { ...order, id: 1000 },
    ]);
    await client.send('refunds', [{ at: order.at, id: 1000 }]);
    const { total, lost } = promised.answers.online[0].values;
    const expected = { total: total + 100, lost: lost + 100 };
    expect(await client.get('everything', [order])).toMatchObject([{ values: expected }]);
    expect(
      await client.dataset('everything', { rows: [{ shop: 'north', at: NOW }], timestamp: 'at' }),
    ).toMatchObject([expected]);
  });
});
