import { request } from 'node:http';
import * as m from 'millrace';
import { expect, onTestFinished, test } from 'vitest';
import { httpHandler } from '../../lib/handlers/api/http.js';
import { serveApi } from '../../lib/local/api-server.js';
import { streamPlatform } from '../helpers/stream-platform.js';

const source = m.streamSource('events', {
  schema: { time: 'timestamp', id: 'bigint', x: 'double' },
  timestamp: 'time',
});
const totals = m.streamFeatureSet('totals', { source, key: 'id', features: { sum: m.sum('x') } });
const inverse = m.featureService('inverse', {
  sets: [totals],
  derived: { digits: m.derive('string', (row) => row.sum!.toFixed(1)) },
});
const project = m.project('http', { include: [inverse] });

async function serve() {
  const platform = streamPlatform(project, 1000);
  const server = await serveApi(
    (call) => httpHandler(platform.backend().api, platform.ports.telemetry, project)(call),
    0,
  );
  onTestFinished(() => server.close());
  const post = async (path: string, body: string, method = 'POST') => {
    const response = await fetch(server.url + path, { method, body });
    return {
      status: response.status,
      ...((await response.json()) as { error?: string; results?: unknown[] }),
    };
  };
  return { platform, post, url: server.url };
}

test('each row gets its own answer, and long ids keep every digit', async () => {
  const { platform, post } = await serve();
  const events =
    '{"rows": [{"time": 1, "id": 9007199254740993, "x": 2}, {"time": 1, "id": 1, "x": "two"}, 7]}';
  expect((await post('/v1/events/events', events)).results).toEqual([
    { accepted: true },
    { accepted: false, error: expect.stringMatching(/^row 2, column "x": "two" is not a double/) },
    { accepted: false, error: expect.stringMatching(/^row 3, .*7/) },
  ]);
  expect((await platform.quarantined('events')).map(({ event }) => event)).toEqual([
    '{"time":1,"id":1,"x":"two"}',
    '7',
  ]);

  const keys = '{"rows": [{"id": 9007199254740993}, {"id": 9007199254740992}, {"di": 1}, {"id": 1.5}]}';
  expect((await post('/v1/features/inverse', keys)).results).toEqual([
    { values: { id: '9007199254740993', sum: 2, digits: '2.0' }, status: { totals: 'present' } },
    { error: expect.stringMatching(/^row 2, derived field "digits" of "inverse" threw/) },
    { error: expect.stringMatching(/^row 3, column "id": it is missing/) },
    { error: expect.stringMatching(/^row 4, column "id": 1.5/) },
  ]);
});

test.each(
  [
    ['/v1/features/totls', '{"rows": []}', 404, /named "totls". Choose from: totals, inverse/],
    ['/v1/predict/totals', '{"rows": []}', 404, /"totals" is a stream feature set/],
    ['/v2/features/totals', '{"rows": []}', 404, /no route/],
    ['/v1/features/totals', '{"rows": [', 400, /not JSON/],
    ['/v1/features/totals', '[{"id": 1}]', 400, /no list of rows/],
    [
      '/v1/features/totals',
      JSON.stringify({ rows: Array(10_001).fill({}) }),
      413,
      /10001 rows, and the limit is 10000/,
    ],
    ['/v1/features/totals', ' '.repeat(5_000_001), 413, /larger than 5000000 bytes/],
  ].map(
    ([path, body, status, error]) =>
      ({ path, body, status, error }) as { path: string; body: string; status: number; error: RegExp },
  ),
)('$path is refused with $status: $error', async ({ path, body, status, error }) => {
  expect(await (await serve()).post(path, body)).toEqual({ status, error: expect.stringMatching(error) });
});

test.each([
  ['x', 4_900_000, 200],
  ['x', 5_000_000, 413],
  ['"', 1_500_000, 200],
  ['"', 1_600_000, 413],
])('an answer of %s %i times gets %i, so that Lambda can return it', async (character, count, status) => {
  const api = async () => [{ error: character.repeat(count) }] as never;
  const handle = httpHandler(api, { log: () => undefined, count: () => undefined }, project);
  const body = Buffer.from('{"rows": [{}]}');
  const response = await handle({ method: 'POST', path: '/v1/features/totals', body });
  expect([response.status, JSON.stringify(response).length < 6 * 2 ** 20]).toEqual([status, true]);
});

test('only POST is served', async () => {
  expect(await (await serve()).post('/v1/features/totals', '', 'PUT')).toMatchObject({ status: 405 });
});

test('a throttled read is an error, never absent', async () => {
  const { platform, post } = await serve();
  platform.ports.items = {
    ...platform.ports.items,
    get: () => Promise.reject(new Error('Throughput exceeded')),
  };
  expect(await post('/v1/features/totals', '{"rows": [{"id": 1}]}')).toMatchObject({ status: 503 });
  expect(platform.logs).toEqual([expect.stringContaining('Throughput exceeded')]);
});

test.each([{ host: 'pages.example' }, { origin: 'https://pages.example' }])(
  'a browser page cannot call it with %j',
  async (headers) => {
    const { url } = await serve();
    const status = await new Promise((resolve, reject) => {
      request(`${url}/v1/features/totals`, { method: 'POST', headers }, (response) =>
        resolve(response.resume().statusCode),
      )
        .on('error', reject)
        .end('{"rows": []}');
    });
    expect(status).toBe(403);
  },
);
