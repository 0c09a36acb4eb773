import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { query } from '../flights/data.js';
import type { BenchCase } from '../harness/case.js';
import { growthOf, type Sizes } from '../harness/growth.js';
import { type Finished, timeMillrace } from '../harness/processes.js';

const configWith = (trainer: string): string => `import * as m from 'millrace';
const sales = m.batchSource('sales', {
  from: m.files('sales.parquet'),
  schema: { shop: 'int', price: 'double', day: 'string', sold: 'boolean' },
});
export default m.project('bench', { include: [m.model('sold', {
  examples: sales, inputs: ['price', 'day'], label: 'sold', per: 'shop', minRows: 20,
  trainer: m.${trainer}(), split: { fraction: 0.2 },
})] });`;

/** The interpreter fails a run whose payloads or history pass Step Functions' limits. */
async function timeShops(
  parent: string,
  trainer: string,
  shops: number,
  rowsEach: number,
): Promise<Finished> {
  const folder = join(parent, `${trainer}-${shops}`);
  mkdirSync(folder);
  writeFileSync(join(folder, 'millrace.config.ts'), configWith(trainer));
  await query(
    folder,
    `COPY (SELECT n % ${shops} AS shop, abs(sin(n) * 1e4) % 1 AS price, 'd' || n % 7 AS day,
       price + cos(n * 3) / 4 > 0.4 + shop % 3 / 10 AS sold FROM range(${shops * rowsEach}) AS numbers (n))
     TO 'sales.parquet'`,
  );
  const finished = await timeMillrace(folder, 'train', '--json');
  const lines = finished.stdout.trim().split('\n');
  const promoted = lines.filter((line) => (JSON.parse(line) as { status: string }).status === 'promoted');
  if (promoted.length !== shops + 1)
    throw new Error(`${promoted.length} of ${shops + 1} models were promoted.`);
  return finished;
}

export default {
  title: 'Training a model for each of many shops, and of ten times as many',
  slow: true,
  async run(folder) {
    const sizes = async (trainer: string, shops: number, rowsEach: number): Promise<Sizes> => [
      await timeShops(folder, trainer, shops, rowsEach),
      await timeShops(folder, trainer, 10 * shops, rowsEach),
    ];
    return growthOf({
      '200 boosted models': await sizes('gradientBoosting', 200, 500),
      '1,000 linear models': await sizes('linear', 1000, 60),
    });
  },
} satisfies BenchCase;
