import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { probedApi } from '../../lib/aws/probed-api.js';
import { probedStreamHandler } from '../../lib/aws/probed-stream.js';
import { main } from '../../lib/cli/main.js';
import { awsBackend } from '../../lib/client/aws-backend.js';
import { awsChecks } from '../../lib/client/doctor/aws-checks.js';
import type { Finding } from '../../lib/client/doctor/finding.js';
import { laptopChecks, nodeVerdict } from '../../lib/client/doctor/laptop-checks.js';
import { probeChecks } from '../../lib/client/doctor/probe-checks.js';
import { laptopBackend } from '../../lib/client/laptop-backend.js';
import { loadConfig } from '../../lib/config/load-config.js';
import { builtFile } from '../../lib/config/package-files.js';
import type { EventStream } from '../../lib/ports/event-stream.js';
import { fakeAccount } from '../helpers/fake-account.js';
import { scratchFolder } from '../helpers/scratch-folder.js';

const SILENT = { log: () => undefined, count: () => undefined };

function shop({ history = 'at,user\n', exported = 'shop', imports = '' } = {}) {
  const folder = scratchFolder();
  const path = join(folder, 'millrace.config.ts');
  writeFileSync(join(folder, 'clicks.csv'), history);
  writeFileSync(
    path,
    `import * as m from 'millrace'; ${imports}
    const schema = { at: 'timestamp', user: 'string' };
    const source = m.streamSource('clicks', { schema, timestamp: 'at', history: m.files('clicks.csv') });
    const set = m.streamFeatureSet('activity', { source, key: 'user', features: { n: m.count() } });
    const shop = m.project('shop', { include: [set] });
    export default ${exported};`,
  );
  return { folder, config: loadConfig(path) };
}

async function byCheck(findings: AsyncIterable<Finding>) {
  const found: Record<string, Finding> = {};
  for await (const finding of findings) found[finding.check] = finding;
  return found;
}

const statuses = (found: Record<string, Finding>) => Object.values(found).map(({ status }) => status);

describe('on the laptop', () => {
  it('passes a sound project, and stores nothing', async () => {
    const { folder, config } = shop();
    const found = await byCheck(laptopChecks(config, undefined));
    expect(Object.keys(found)).toEqual(['node', 'duckdb', 'lmdb', 'state', 'source clicks']);
    expect(statuses(found)).not.toContain('failed');
    expect(existsSync(join(folder, '.millrace'))).toBe(false);
  });

  it('prints each failure with its fix as JSON, and exits non-zero', async () => {
    const { folder, config } = shop({ history: 'at,usr\n2020-01-01,a\n' });
    const printed = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    vi.stubGlobal('console', console);
    onTestFinished(() => {
      process.exitCode = undefined;
      vi.restoreAllMocks();
      vi.unstubAllGlobals();
    });
    await main([
      'node',
      'millrace',
      'doctor',
      '--json',
      '--config',
      config.path,
      '--state',
      join(folder, 'clicks.csv/a'),
    ]);
    const failed = printed.mock.calls
      .map(([line]) => JSON.parse(String(line)))
      .filter(({ status }) => status === 'failed');
    expect(failed).toMatchObject([
      {
        check: 'state',
        detail: expect.stringContaining('is a file'),
        fix: expect.stringContaining('--state'),
      },
      { check: 'source clicks', detail: expect.stringContaining('no column "user"') },
    ]);
    expect(process.exitCode).toBe(1);
  });

  it('warns of a row that a backfill would reject', async () => {
    const found = await byCheck(laptopChecks(shop({ history: 'at,user\nsoon,a\n' }).config, undefined));
    expect(found['source clicks']).toMatchObject({
      status: 'warning',
      detail: expect.stringContaining('soon'),
    });
  });

  it('compares versions of Node as numbers', () => {
    const verdicts = ['18.20.0', '20.9.0', '20.19.0', '100.0.0'].map(
      (version) => nodeVerdict(version).status,
    );
    expect(verdicts).toEqual(['failed', 'failed', 'ok', 'ok']);
  });
});

describe('in an account', () => {
  function examine() {
    const { project } = shop().config;
    return byCheck(awsChecks(project, 'dev', () => awsBackend(project, 'dev', SILENT)));
  }

  it('says what a new one lacks, and leaves a quota that it cannot read unchecked', async () => {
    await fakeAccount({});
    expect(await examine()).toMatchObject({
      credentials: { status: 'ok' },
      bootstrap: { status: 'failed', fix: 'Run `cdk bootstrap aws://000000000000/us-east-1`.' },
      'lambda quota': { status: 'warning', detail: 'Concurrent executions: 10' },
      'kinesis quota': { status: 'ok', detail: 'Shards left: 47' },
      'athena quota': { status: 'not checked' },
      deployment: { status: 'failed', fix: expect.stringContaining('cdk deploy --all') },
      api: { status: 'not checked' },
    });
  });

  it('goes no further without credentials', async () => {
    await fakeAccount({});
    vi.stubEnv('AWS_ACCESS_KEY_ID', undefined);
    expect(statuses(await examine())).toEqual(['failed', ...Array(9).fill('not checked')]);
  });
});

describe('the probe', () => {
  /** The deployed functions' wiring, over the laptop's stores. `put` stands between the API and the stream. */
  async function wired(put = (deliver: EventStream['put']) => deliver) {
    const imports = `import { withProbe } from ${JSON.stringify(builtFile('lib/aws/probe.js'))};`;
    const laptop = await laptopBackend(shop({ imports, exported: 'withProbe(shop)' }).config, {}, SILENT);
    onTestFinished(() => laptop.close());
    const { project } = shop().config;
    const handle = probedStreamHandler(project, laptop);
    const streams: string[] = [];
    const stream = {
      put: put(async (source, records) => {
        const sequenceNumber = String(streams.push(source));
        const Records = records.map(({ partitionKey, data }) => ({
          eventID: `shardId-0:${sequenceNumber}`,
          eventSourceARN: source,
          kinesis: {
            partitionKey,
            sequenceNumber,
            data: Buffer.from(data).toString('base64'),
            approximateArrivalTimestamp: Date.now() / 1000,
          },
        }));
        await handle(source, { Records });
        return records.map(() => undefined);
      }),
    };
    return { streams, backend: { ...laptop, project, api: probedApi(project, { ...laptop, stream }) } };
  }

  it("borrows a source's stream, and leaves nothing in its log, items or quarantine", async () => {
    const { backend, streams } = await wired();
    expect(statuses(await byCheck(probeChecks(backend)))).toEqual(['ok', 'ok', 'ok', 'ok']);
    expect(streams).toEqual(['clicks']);
    expect(await backend.items.get(['source#clicks'])).toEqual([undefined]);
    expect(await backend.objects.list('quarantine/')).toEqual([]);

    await backend.api('events', 'clicks', [{ at: '2020-01-01', user: 'a' }]);
    expect(await backend.api('features', 'activity', [{ user: 'a' }])).toMatchObject([{ values: { n: 1 } }]);
  });

  it('points at the stream function when an accepted probe never arrives', async () => {
    const { backend } = await wired(() => async () => [undefined]);
    const found = await byCheck(probeChecks(backend, 0));
    expect(statuses(found)).toEqual(['ok', 'ok', 'failed', 'ok']);
    expect(found.store!.fix).toContain("stream function's log");
  });
});
