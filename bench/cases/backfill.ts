import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { differ, query, requireNone, writeFlights } from '../flights/data.js';
import { timeDuckdb, TRANSFORM, windowsSql, writeCongestionConfig } from '../flights/windows.js';
import type { BenchCase, Measured } from '../harness/case.js';
import { installPeer, peerFile } from '../harness/peers.js';
import { timeMillrace, timeWork } from '../harness/processes.js';
import { SHORT_ROUNDS, takeTurns } from '../harness/turns.js';

/** Beam would take ten minutes over all the flights, so its rate is taken over the first week's. */
const BEAM_UNTIL = '2001-01-08';

/** Backfills an empty state, then checks that the online store serves each origin's last window. */
async function timeBackfill(
  folder: string,
  state: string,
  windows: string,
  transform?: string,
): Promise<Measured> {
  rmSync(join(folder, state), { recursive: true, force: true });
  writeCongestionConfig(folder, transform);
  const measured = await timeMillrace(folder, 'backfill', '--state', state);
  const [now = NaN] = await query(
    folder,
    `COPY (SELECT DISTINCT origin FROM 'landings.parquet') TO 'origins.csv';
     SELECT epoch_ms(date_trunc('hour', max(landed)) + INTERVAL 1 HOUR) FROM 'landings.parquet'`,
  );
  const flags = ['--state', state, '--now', new Date(now).toISOString()];
  const { stdout } = await timeMillrace(
    folder,
    'get',
    'congestion',
    '--rows',
    'origins.csv',
    '--json',
    ...flags,
  );
  writeFileSync(join(folder, 'online.jsonl'), stdout);
  await requireNone(
    folder,
    'The online store and DuckDB',
    `FROM 'online.jsonl' m FULL JOIN (FROM (${windows}) WHERE ends = epoch_ms(${now})) b USING (origin)
     WHERE ${differ('m.mean', 'b.mean')} OR m.landings IS DISTINCT FROM coalesce(b.landings, 0)`,
  );
  return measured;
}

export default {
  title: 'A stream backfill of 3M events',
  async run(folder) {
    const python = await installPeer('beam');
    const events = await writeFlights(folder);
    const { bare, plain, transformed } = await takeTurns(SHORT_ROUNDS, {
      bare: () => timeDuckdb(folder, windowsSql(), 'bare.parquet'),
      plain: () => timeBackfill(folder, 'plain', "FROM 'bare.parquet'"),
      transformed: () => timeBackfill(folder, 'capped', windowsSql('least(delay, 300)'), TRANSFORM),
    });

    const [beamEvents = NaN] = await query(
      folder,
      `COPY (SELECT epoch(landed)::bigint, origin, delay FROM 'landings.parquet' WHERE landed < '${BEAM_UNTIL}')
         TO 'early.csv' (HEADER false)`,
    );
    const beam = await timeWork([python, peerFile('beam_windows.py')], folder);
    const beamWindows = `SELECT origin, epoch_ms(ends * 1000) AS ends, mean, landings
      FROM read_csv('beam.csv', names = ['origin', 'ends', 'mean', 'landings']) WHERE ends <= epoch(DATE '${BEAM_UNTIL}')`;
    await query(folder, `COPY (SELECT origin, ends FROM (${beamWindows})) TO 'ends.parquet'`);
    const rows = ['--rows', 'ends.parquet', '--timestamp', 'ends'];
    await timeMillrace(
      folder,
      'dataset',
      'congestion',
      ...rows,
      '--out',
      'early.parquet',
      '--state',
      'capped',
    );
    await requireNone(
      folder,
      'Millrace and Beam',
      `FROM 'early.parquet' m FULL JOIN (${beamWindows}) b ON m.origin = b.origin AND epoch_ms(m.ends) = epoch_ms(b.ends)
       WHERE ${differ('m.mean', 'b.mean')} OR m.landings IS DISTINCT FROM b.landings`,
    );

    const [rate, beamRate] = [events / transformed.seconds, beamEvents / beam.seconds];
    return {
      timings: {
        Millrace: plain,
        'Millrace, with a transform': transformed,
        'Beam, one week': beam,
        'bare DuckDB': bare,
      },
      figures: [
        { label: 'Millrace, with a transform', value: rate, unit: 'events/s' },
        { label: 'Beam', value: beamRate, unit: 'events/s' },
        { label: 'Faster than Beam', value: rate / beamRate, unit: '×', atLeast: 50 },
        {
          label: "Of bare DuckDB's time, with no transform",
          value: plain.seconds / bare.seconds,
          unit: '×',
          atMost: 4,
        },
      ],
    };
  },
} satisfies BenchCase;
