import { differ, query, requireNone, writeFlights } from '../flights/data.js';
import {
  JOIN_SQL,
  requireSameDataset,
  timeDataset,
  timeDuckdb,
  windowsSql,
  writeCongestionConfig,
} from '../flights/windows.js';
import type { BenchCase } from '../harness/case.js';
import { installPeer, peerFile } from '../harness/peers.js';
import { timeMillrace, timeWork } from '../harness/processes.js';
import { SHORT_ROUNDS, takeTurns } from '../harness/turns.js';

export default {
  title: 'A point-in-time dataset of 3M flights',
  async run(folder) {
    const python = await installPeer('feast');
    await writeFlights(folder);
    writeCongestionConfig(folder);
    await timeMillrace(folder, 'backfill');
    const { millrace, bare } = await takeTurns(SHORT_ROUNDS, {
      millrace: () => timeDataset(folder),
      bare: () => timeDuckdb(folder, JOIN_SQL, 'bare.parquet'),
    });
    await requireSameDataset(folder);

    // Feast has no windows of its own, so it gets them for nothing.
    await query(folder, `COPY (${windowsSql()}) TO 'windows.parquet'`);
    const feast = await timeWork([python, peerFile('feast_dataset.py')], folder);
    // Its rows come in any order, and an empty window's count is null.
    await requireNone(
      folder,
      'Millrace and Feast',
      `FROM 'millrace.parquet' m
       FULL JOIN (SELECT DISTINCT origin, epoch_ms(event_timestamp) AS time, mean, landings FROM 'feast.parquet') f
         ON m.origin = f.origin AND epoch_ms(m.date) = f.time
       WHERE m.origin IS NULL OR f.origin IS NULL OR ${differ('m.mean', 'f.mean')} OR m.landings <> coalesce(f.landings, 0)`,
    );
    return {
      timings: { Millrace: millrace, Feast: feast, 'bare DuckDB': bare },
      figures: [
        { label: 'Faster than Feast', value: feast.seconds / millrace.seconds, unit: '×', atLeast: 10 },
        { label: "Of bare DuckDB's time", value: millrace.seconds / bare.seconds, unit: '×', atMost: 2 },
        { label: 'Peak memory', value: millrace.peakMegabytes ?? NaN, unit: 'MB', atMost: 1000 },
      ],
    };
  },
} satisfies BenchCase;
