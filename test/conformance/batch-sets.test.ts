import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { glue, s3 } from './athena-stand-in/test-account.js';
import { trinoQuery } from './athena-stand-in/trino-client.js';
import { engines } from './engines/index.js';
import { TYPED_ROWS } from './projects/all-types.js';
import { type Deployed, deployProject } from './scenario/deploy-project.js';
import { PATIENCE } from './scenario/state-machines.js';

const MINUTE = 60_000;
const START = Math.floor(Date.now() / MINUTE) * MINUTE - 5 * MINUTE;
const iso = (time: number) => new Date(time).toISOString();
/** A sale a minute, from five minutes ago until well after the scenario has ended. */
const SALES = Array.from({ length: 60 }, (_, minute) => ({
  shop: 'a',
  sold: iso(START + minute * MINUTE + 1),
  amount: minute + 1,
}));

/** The sum of the three minutes before a tick. */
const totalAt = (tick: number) =>
  SALES.filter(({ sold }) => tick - 3 * MINUTE <= Date.parse(sold) && Date.parse(sold) < tick).reduce(
    (sum, { amount }) => sum + amount,
    0,
  );

async function createTables() {
  const values = SALES.map(
    ({ shop, sold, amount }) => `('${shop}', TIMESTAMP '${sold.replace('T', ' ').slice(0, -1)}', ${amount})`,
  );
  await trinoQuery(engines.trino, 'CREATE SCHEMA warehouse.shop');
  await trinoQuery(
    engines.trino,
    `CREATE TABLE warehouse.shop.sales WITH (format = 'PARQUET') AS SELECT * FROM (VALUES ${values.join()}) t(shop, sold, amount)`,
  );

  await s3.createBucket({ Bucket: 'lake' });
  const Body = Buffer.from(
    parquetWriteBuffer({ columnData: [{ name: 'rate', data: [0.5], type: 'DOUBLE' }] }),
  );
  await s3.putObject({ Bucket: 'lake', Key: 'rates/all.parquet', Body });
  await glue.createDatabase({ DatabaseInput: { Name: 'lake' } });
  const StorageDescriptor = {
    Location: 's3://lake/rates/',
    Columns: [{ Name: 'rate', Type: 'double' }],
    InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
    SerdeInfo: { SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
  };
  await glue.createTable({
    DatabaseName: 'lake',
    TableInput: { Name: 'rates', TableType: 'EXTERNAL_TABLE', StorageDescriptor },
  });
}

let deployed: Deployed;

beforeAll(async () => {
  deployed = await deployProject('batch-sets', (folder) => {
    copyFileSync(new URL('projects/all-types.ts', import.meta.url), join(folder, 'all-types.ts'));
    for (const [name, rows] of Object.entries({ typed: TYPED_ROWS, sales: SALES, rates: [{ rate: 0.5 }] })) {
      writeFileSync(join(folder, `${name}.jsonl`), rows.map((row) => JSON.stringify(row)).join('\n'));
    }
    return createTables();
  });
  await deployed.machines.automaticBackfill();
});
afterAll(() => deployed?.destroy());

async function lines(...args: string[]) {
  const { code, stderr, lines } = await deployed.cli(...args);
  expect(code, stderr).toBe(0);
  return lines;
}

it('fires on schedule, holds still while paused, and then catches up', async () => {
  const tick = { action: 'tick', set: 'takings' };
  const taken = async () => (await lines('get', 'takings', 'shop=a'))[0] as { total: number; taken: string };
  await deployed.machines.fired('batch', tick);
  await lines('pause', 'takings');
  const whilePaused = await deployed.machines.run('batch', tick);
  expect(whilePaused.sets).toMatchObject([{ runs: 0, note: 'It is paused.' }]);
  const before = await taken();
  await vi.waitUntil(() => Date.now() > Date.parse(before.taken) + 2 * MINUTE, PATIENCE);
  expect(await taken()).toEqual(before);

  await lines('resume', 'takings');
  await vi.waitUntil(async () => (await taken()).taken !== before.taken, { ...PATIENCE, interval: 5000 });
  await lines('pause', 'takings');
  const rows = await lines('dataset', 'takings', '--from', iso(START));
  expect(rows.length).toBeGreaterThanOrEqual(7);
  expect(rows).toEqual(
    rows.map((_row, index) => {
      const time = START + (index + 1) * MINUTE;
      return { shop: 'a', sold: iso(time), total: totalAt(time), taken: iso(time) };
    }),
  );
});

it('keeps every type in both stores', async () => {
  expect(await lines('get', 'all-types', '--rows', 'typed.jsonl')).toEqual(TYPED_ROWS);
  const asked = TYPED_ROWS.map(({ id }) => JSON.stringify({ id, asked: iso(Date.now()) }));
  writeFileSync(join(deployed.folder, 'asked.jsonl'), asked.join('\n'));
  expect(await lines('dataset', 'all-types', '--rows', 'asked.jsonl', '--timestamp', 'asked')).toMatchObject(
    TYPED_ROWS,
  );
});

it('runs a TypeScript transform over a federated table and a Glue table, as the laptop does over samples', async () => {
  await Promise.all([deployed.cloud.run('converted'), deployed.laptop.backfill()]);
  const request = {
    rows: [2, 4].map((minutes) => ({ shop: 'a', at: iso(START + minutes * MINUTE) })),
    timestamp: 'at',
  };
  const rows = await deployed.cloud.dataset('shops', request);
  expect(rows).toMatchObject([
    { euros: 1, total: 3 },
    { euros: 2, total: 9 },
  ]);
  expect(rows).toEqual(await deployed.laptop.dataset('shops', request));
  expect((await lines('runs', 'converted')).at(-1)).toMatchObject({
    action: 'backfill',
    status: 'succeeded',
    logs: [expect.stringMatching(/^a \d+$/)],
  });
  expect(await lines('verify', 'converted')).toMatchObject([{ ok: true, keys: 1 }]);
});

it('answers queries, and deletes a set', async () => {
  const sql =
    'WITH s AS (SELECT * FROM sales) SELECT sold, amount * rate AS due, euros FROM s JOIN converted USING (sold) CROSS JOIN rates ORDER BY sold LIMIT 2';
  expect(await lines('query', sql)).toEqual(
    SALES.slice(0, 2).map(({ sold, amount }) => ({ sold, due: amount / 2, euros: amount / 2 })),
  );
  expect((await deployed.cli('delete', 'takings', '--yes')).stderr).toMatch(/is used by "shops"/);
  expect(await lines('delete', 'all-types', '--yes')).toMatchObject([{ keys: 2 }]);
  expect(await lines('describe', 'all-types')).toMatchObject([{ status: 'empty' }]);
});
