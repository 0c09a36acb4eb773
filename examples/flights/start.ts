// The main job, by the same commands that a user would type: history, training, live events, predictions.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import Table from 'cli-table3';
import { SingleBar } from 'cli-progress';
import { connect } from 'millrace/client';
import { recent, trial } from './ensemble.config.js';
import { congestion, landings, late } from './millrace.config.js';
import { dataFile, END, prepare } from './prepare.js';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const config = here('millrace.config.ts');
const state = here('.millrace');
const now = `${END}T00:00:00Z`;
const AIRPORTS_SHOWN = 8;

const bar = new SingleBar({
  format: '  {label} {bar} {value}/{total}',
  barsize: 30,
  clearOnComplete: true,
  linewrap: true,
});

async function step<T>(
  title: string,
  work: () => Promise<T>,
  summary: (result: T) => string = () => 'done',
): Promise<T> {
  console.error(`${title}…`);
  const started = performance.now();
  const result = await work().finally(() => bar.stop());
  console.error(`  ${summary(result)} (${((performance.now() - started) / 1000).toFixed(1)} s)`);
  return result;
}

/** Starts `millrace dev`, posts the rows to a route, and stops it. */
async function post<Result>(route: string, rows: readonly object[]): Promise<Result[]> {
  const flags = ['--config', config, '--now', now, '--port', '0', '--json'];
  const dev = spawn(process.execPath, [here('../../dist/bin/millrace.js'), 'dev', ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(dev, 'exit');
  try {
    for await (const line of createInterface(dev.stdout)) {
      const { url } = JSON.parse(line) as { url: string };
      const response = await fetch(url + route, { method: 'POST', body: JSON.stringify({ rows }) });
      if (!response.ok) throw new Error(`${route} answered ${response.status}: ${await response.text()}`);
      return ((await response.json()) as { results: Result[] }).results;
    }
    throw new Error('millrace dev did not start.');
  } finally {
    dev.kill();
    await exited;
  }
}

const count = (number: number | undefined): string => number?.toLocaleString('en-US') ?? '';
const fixed = (number: number | null | undefined, places = 3): string => number?.toFixed(places) ?? 'null';

await step('Preparing the flights', prepare);
await rm(state, { recursive: true, force: true });
const millrace = await connect({
  config: here('ensemble.config.ts'),
  now,
  onProgress: ({ label, done, total }) => {
    if (!bar.isActive) bar.start(total, done, { label });
    bar.setTotal(total);
    bar.update(done, { label: label.padEnd(24) });
  },
});

await step(
  'Backfilling the 4-hour windows and the 30-day profiles',
  () => millrace.backfill(),
  ({ sources, sets, batches }) =>
    `${count(sources[0]?.events)} landings, ${count(sets[0]?.keys)} airports, ${count(batches[0]?.runs)} daily snapshots`,
);
const report = await step(
  'Building the training set and training a model per airport',
  () => millrace.train(late),
  ({ entities }) =>
    `${entities.filter(({ status }) => status === 'promoted').length - 1} airport models and a global one`,
);
await step(
  "Streaming the last day's landings",
  () => millrace.send(landings, dataFile('last-day.csv')),
  (results) =>
    `${count(results.filter(({ accepted }) => accepted).length)} of ${count(results.length)} events accepted`,
);

const airports = report.entities.slice(1).toSorted((a, b) => b.trainRows - a.trainRows);
const keys = airports.map(({ entity }) => ({ origin: entity as string }));
const [online, offline] = await step(
  'Reading every airport online and offline',
  async () =>
    [
      await millrace.get(congestion, keys),
      await millrace.dataset(congestion, { rows: keys.map((key) => ({ ...key, at: now })), timestamp: 'at' }),
    ] as const,
);
await step(
  'Training a linear model, and trying a stack of both on a fifth of the airports',
  async () => {
    await millrace.train(recent);
    return millrace.predict(
      trial,
      keys.map((key) => ({ ...key, distance: 1000 })),
    );
  },
  (results) => {
    const variants = results.map((result) => result.error ?? result.variant);
    if (results.some(({ error }) => error !== undefined)) process.exitCode = 1;
    return [...new Set(variants)]
      .map((name) => `${name}: ${variants.filter((one) => one === name).length}`)
      .join(', ');
  },
);
await millrace.close();
const predictions = await step('Asking the HTTP API about a 1,000-mile flight from each', () =>
  post<{ probabilities: { true: number } }>(
    '/v1/predict/late',
    keys.map((key) => ({ ...key, distance: 1000 })),
  ),
);

const shown = (row: { avg_delay_4h: number | null; landed_4h: number | null } | undefined): string =>
  row ? `${fixed(row.avg_delay_4h, 1)} min, ${row.landed_4h}` : 'error';
const served = online.map((result) => (result.error === undefined ? result.values : undefined));
const table = new Table({
  head: ['Airport', 'Flights', 'Own AUC', 'Global AUC', 'Online delay, landed', 'Offline', 'P(late)'],
  colAligns: ['left', 'right', 'right', 'right', 'right', 'right', 'right'],
  style: { head: [], border: [], compact: true },
});
airports.slice(0, AIRPORTS_SHOWN).forEach(({ entity, trainRows, metrics, globalMetrics }, row) => {
  const scores = [fixed(metrics?.auc), fixed(globalMetrics?.auc)];
  table.push([
    entity as string,
    count(trainRows),
    ...scores,
    shown(served[row]),
    shown(offline[row]),
    fixed(predictions[row]?.probabilities.true),
  ]);
});
const equal = offline.filter(
  (row, index) =>
    row.avg_delay_4h === served[index]?.avg_delay_4h && row.landed_4h === served[index].landed_4h,
);
if (equal.length !== keys.length) process.exitCode = 1;

console.log(`
${table.toString()}
Pooled AUC on ${count(report.entities[0]?.testRows)} June flights: ${fixed(report.pooled.own?.auc, 4)} with a model per airport, ${fixed(report.pooled.global?.auc, 4)} with the global one.
Online equals offline for ${equal.length} of ${keys.length} airports.

Try next:
  cd examples/flights
  npx millrace get congestion origin=SFO --now ${END}
  npx millrace get airport-profile origin=SFO --now ${END}
  npx millrace predict late origin=SFO distance=2500 --now ${END}
  npx millrace predict stacked origin=SFO distance=2500 --trace --config ensemble.config.ts --now ${END}
  npx millrace dev --now ${END}
Then add a feature to millrace.config.ts and run \`npx millrace check\`, or deploy: see docs/deploying.md.`);
