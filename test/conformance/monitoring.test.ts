import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { trinoQuery } from './athena-stand-in/trino-client.js';
import { engines } from './engines/index.js';
import { roughly } from './scenario/compare.js';
import { type Deployed, deployProject } from './scenario/deploy-project.js';
import { PATIENCE } from './scenario/state-machines.js';

const SALES = Array.from({ length: 400 }, (_, x) => ({
  day: '2020-01-01',
  shop: 'a',
  x,
  sold: x % 7 > 0 === x > 200,
}));
const copiesOfSales = (copies: number) =>
  `SELECT DATE '2020-01-01' AS day, 'a' AS shop, CAST(x AS double) AS x, (x % 7 > 0) = (x > 200) AS sold
   FROM UNNEST(sequence(0, 399)) t(x), UNNEST(sequence(1, ${copies})) copies(n)`;

let deployed: Deployed;

beforeAll(async () => {
  await trinoQuery(engines.trino, 'CREATE SCHEMA warehouse.monitored');
  await trinoQuery(
    engines.trino,
    `CREATE TABLE warehouse.monitored.sales WITH (format = 'PARQUET') AS ${copiesOfSales(1)}`,
  );
  deployed = await deployProject('monitored', (folder) =>
    writeFileSync(join(folder, 'sales.jsonl'), SALES.map((row) => JSON.stringify(row)).join('\n')),
  );
});
afterAll(() => deployed?.destroy());

it('trains on a table, and again when served inputs drift or the table grows', async () => {
  const { cloud, laptop, cli } = deployed;
  expect((await cloud.train('sold')).entities).toEqual(roughly((await laptop.train('sold')).entities));
  expect((await cli('train', '--if-needed')).stderr).toContain('no drift and no new examples');

  await cloud.predict(
    'sold',
    Array.from({ length: 600 }, (_, x) => ({ shop: 'a', x: x + 300 })),
  );
  await vi.waitFor(
    async () =>
      expect((await cli('models', 'sold')).lines[0].drift).toMatchObject({ rows: 600, status: 'drifted' }),
    PATIENCE,
  );
  expect((await cli('train', '--if-needed')).lines[0]).toMatchObject({ version: 2 });

  // Enough rows to be listed in two parts.
  await trinoQuery(engines.trino, `INSERT INTO warehouse.monitored.sales ${copiesOfSales(625)}`);
  const [global] = (await cli('train', '--if-needed')).lines;
  expect(global.trainRows + global.testRows).toBe(250_400);
  expect((await cli('models', 'sold')).lines[0]).toMatchObject({
    version: 3,
    drift: { rows: 0 },
    retraining: { last: { reason: 'new examples' } },
  });
});
