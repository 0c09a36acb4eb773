import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CreateTableCommand, DynamoDBClient, waitUntilTableExists } from '@aws-sdk/client-dynamodb';
import { App } from 'aws-cdk-lib';
import { buildSync } from 'esbuild';
import { dynamoItems } from '../../lib/aws/dynamo-items.js';
import { VARIABLES } from '../../lib/aws/lambda-package.js';
import { bundleHandler } from '../../lib/constructs/bundle-handler.js';
import { FeaturePlatform } from '../../lib/constructs/index.js';
import { batchItemKey } from '../../lib/features/batch-store/online-rows.js';
import { setStateKey } from '../../lib/features/batch-store/set-state.js';
import { lmdbItems } from '../../lib/local/lmdb-items.js';
import { total } from '../../lib/support/collections.js';
import type { BenchCase, Measured } from '../harness/case.js';
import { takeTurns } from '../harness/turns.js';
import { checkProfiles, loadMillrace, type Profile, userId, writeProfiles } from '../online/profiles.js';

const dynalite = createRequire(import.meta.url)('dynalite') as (options: object) => Server;

/** Every setting, the table's name among them. */
const NAME = 'bench';
const ITEM = batchItemKey('profiles', [userId(7)]);

const REQUEST = {
  httpMethod: 'POST',
  resource: '/v1/features/{name}',
  pathParameters: { name: 'profiles' },
  body: JSON.stringify({ rows: [{ user_id: userId(7) }] }),
  requestContext: { identity: {} },
};

/** Does what Lambda's runtime does at a cold start. Node's own start is not timed. */
const COLD_START = `const [started, cpu] = [performance.now(), process.cpuUsage()];
require(process.argv[2]).handler(JSON.parse(process.argv[3]), {}).then((answer) => {
  const { user, system } = process.cpuUsage(cpu);
  const seconds = (performance.now() - started) / 1000;
  console.log(JSON.stringify({ seconds, cpuSeconds: (user + system) / 1e6, peakMegabytes: process.memoryUsage.rss() / 1e6, answer }));
});`;

/** The folder that `cdk deploy` would zip for the API's function. */
function synthesizeApi(folder: string): string {
  const app = new App({ outdir: join(folder, 'cdk.out') });
  new FeaturePlatform(app, 'Bench', { config: join(folder, 'millrace.config.ts') });
  const { directory } = app.synth();
  type Assets = { files: Record<string, { displayName: string; source: { path: string } }> };
  const api = readdirSync(directory)
    .filter((file) => file.endsWith('.assets.json'))
    .flatMap((file) =>
      Object.values((JSON.parse(readFileSync(join(directory, file), 'utf8')) as Assets).files),
    )
    .find(({ displayName }) => displayName === 'Millrace api function');
  if (!api) throw new Error('The assembly has no API function.');
  return join(directory, api.source.path);
}

function bundleBare(folder: string): string {
  const outfile = join(folder, 'bare.cjs');
  const entryPoints = [fileURLToPath(new URL('../online/bare-handler.ts', import.meta.url))];
  buildSync({
    entryPoints,
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    mainFields: ['module', 'main'],
  });
  return outfile;
}

/** Copies what the laptop's backfill stored for one user. */
async function fillTable(folder: string, endpoint: string): Promise<void> {
  const credentials = { accessKeyId: NAME, secretAccessKey: NAME };
  const client = new DynamoDBClient({ endpoint, region: 'us-east-1', credentials });
  await client.send(
    new CreateTableCommand({
      TableName: NAME,
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: [{ AttributeName: 'pk', AttributeType: 'S' }],
      KeySchema: [{ AttributeName: 'pk', KeyType: 'HASH' }],
    }),
  );
  await waitUntilTableExists({ client, minDelay: 0.1, maxWaitTime: 30 }, { TableName: NAME });
  const laptop = lmdbItems(join(folder, '.millrace/items'));
  const keys = [setStateKey('profiles'), ITEM];
  const found = await laptop.get(keys);
  await dynamoItems(client, NAME).put(
    keys.map((key, index) => ({ key, body: found[index]?.body ?? new Uint8Array(), expectedVersion: 0 })),
  );
  await laptop.close();
  client.destroy();
}

async function coldStart(folder: string, endpoint: string, file: string, event: object): Promise<Measured> {
  const env = {
    ...Object.fromEntries(Object.values(VARIABLES).map((variable) => [variable, NAME])),
    [VARIABLES.keyPrefix]: `${NAME}/`,
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: NAME,
    AWS_SECRET_ACCESS_KEY: NAME,
    AWS_EC2_METADATA_DISABLED: 'true',
    HOME: folder,
  };
  const command = [join(folder, 'cold-start.cjs'), file, JSON.stringify(event)];
  const { stdout } = await promisify(execFile)(process.execPath, command, { env });
  const { answer, ...timing } = JSON.parse(stdout.trim().split('\n').at(-1) ?? '') as Measured & {
    answer: { statusCode: number; body?: string };
  };
  if (answer.statusCode !== 200) throw new Error(`${file} answered ${JSON.stringify(answer)}.`);
  if (event === REQUEST) {
    const { results } = JSON.parse(answer.body ?? '') as { results: { values: Profile }[] };
    checkProfiles(
      'The Lambda',
      [7],
      results.map(({ values }) => values),
    );
  }
  return timing;
}

export default {
  title: 'The serving Lambda from load to first answer, against dynalite, median of 15',
  async run(folder) {
    await writeProfiles(folder, 10);
    await loadMillrace(folder, 10);
    writeFileSync(join(folder, 'cold-start.cjs'), COLD_START);
    const [api, bare] = [synthesizeApi(folder), bundleBare(folder)];
    const files = readdirSync(api, { recursive: true, encoding: 'utf8' });
    const bytes = total(files.map((file) => statSync(join(api, file)).size));
    const strays = [...bundleHandler('api').packages, ...files].filter((name) =>
      /cdk|duckdb|onnx/.test(name),
    );

    const server = dynalite({ createTableMs: 0 }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      await fillTable(folder, endpoint);
      const timings = await takeTurns(15, {
        Millrace: () => coldStart(folder, endpoint, join(api, 'index.js'), REQUEST),
        'bare SDK': () => coldStart(folder, endpoint, bare, { key: ITEM }),
      });
      const ratio = timings.Millrace.seconds / timings['bare SDK'].seconds;
      return {
        timings,
        figures: [
          { label: 'Against the bare handler', value: ratio, unit: '×', atMost: 2 },
          { label: "The function's package", value: bytes / 1e6, unit: 'MB' },
          { label: 'CDK, DuckDB or ONNX in it', value: strays.length, unit: 'packages or files', atMost: 0 },
        ],
      };
    } finally {
      server.closeAllConnections();
      server.close();
    }
  },
} satisfies BenchCase;
