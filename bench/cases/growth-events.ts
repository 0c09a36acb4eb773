import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { query, requireNone, writeFlights } from '../flights/data.js';
import { timeDataset, writeCongestionConfig } from '../flights/windows.js';
import type { BenchCase } from '../harness/case.js';
import { growthOf } from '../harness/growth.js';
import { type Finished, timeMillrace } from '../harness/processes.js';

async function timeJobs(folder: string, copies: number): Promise<Record<'backfill' | 'dataset', Finished>> {
  mkdirSync(folder);
  await writeFlights(folder, copies);
  writeCongestionConfig(folder);
  return { backfill: await timeMillrace(folder, 'backfill'), dataset: await timeDataset(folder) };
}

export default {
  title: 'Backfill and dataset, at 3M and at 30M flights',
  slow: true,
  async run(folder) {
    const [usual, tenfold] = [
      await timeJobs(join(folder, 'usual'), 1),
      await timeJobs(join(folder, 'tenfold'), 10),
    ];
    // Each copy of the flights has airports of its own, so it must get the usual dataset again.
    const [rows = NaN] = await query(folder, "SELECT count(*) FROM 'usual/millrace.parquet'");
    const digest = (size: string): string =>
      `SELECT file_row_number // ${rows} AS copy,
         sum(hash(file_row_number % ${rows}, date, destination, round(mean, 6), landings)) AS digest
       FROM read_parquet('${size}/millrace.parquet', file_row_number = true) GROUP BY copy`;
    await requireNone(
      folder,
      'The copies and the usual dataset',
      `SELECT range, digest FROM range(10), (${digest('usual')}) EXCEPT (${digest('tenfold')})`,
    );
    return growthOf({
      Backfill: [usual.backfill, tenfold.backfill],
      Dataset: [usual.dataset, tenfold.dataset],
    });
  },
} satisfies BenchCase;
