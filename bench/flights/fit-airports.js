// Fits a booster to each airport's training rows in examples.parquet, on a thread per core, and prints the
// timing from when the rows are in memory. The threads run this file too, so it is JavaScript.
import { performance } from 'node:perf_hooks';
import { isMainThread } from 'node:worker_threads';
import { fitBooster } from '../../dist/lib/learners/booster.js';
import { BOOSTER_DEFAULTS } from '../../dist/lib/learners/booster-options.js';

export default function fit([labels, ...inputs]) {
  const matrix = { rows: labels.length, columns: inputs.map((values) => ({ kind: 'number', values })) };
  return fitBooster(matrix, { classes: 2, values: labels }, BOOSTER_DEFAULTS);
}

if (isMainThread) {
  const { availableParallelism } = await import('node:os');
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const { Tinypool } = await import('tinypool');
  const connection = await (await DuckDBInstance.create()).connect();
  const lists = ['late', 'distance', 'hour', 'mean', 'landings'].map(
    (name) => `list(coalesce(${name}::double, 'nan'))`,
  );
  const result = await connection.runAndReadAll(
    `SELECT ${lists.join()} FROM 'examples.parquet' WHERE NOT test GROUP BY origin HAVING count(*) >= 1000 ORDER BY count(*) DESC`,
  );
  const airports = result.getRows().map((columns) => columns.map(({ items }) => Float64Array.from(items)));

  const [started, cpu] = [performance.now(), process.cpuUsage()];
  const pool = new Tinypool({ filename: import.meta.url, maxThreads: availableParallelism() });
  const models = await Promise.all(airports.map((columns) => pool.run(columns)));
  const { user, system } = process.cpuUsage(cpu);
  const timing = { seconds: (performance.now() - started) / 1e3, cpuSeconds: (user + system) / 1e6 };
  await pool.destroy();
  process.stdout.write(JSON.stringify({ ...timing, models: models.length }));
}
