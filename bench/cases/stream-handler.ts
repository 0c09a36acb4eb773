import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { DuckDBInstance } from '@duckdb/node-api';
import type * as Definitions from '../../lib/definitions/index.js';
import type * as Decoding from '../../lib/features/intake/decode-records.js';
import type * as Features from '../../lib/handlers/api/features-route.js';
import type * as Stream from '../../lib/handlers/stream.js';
import type * as Views from '../../lib/definitions/views.js';
import { systemClock } from '../../lib/ports/clock.js';
import type { KinesisRecord } from '../../lib/ports/event-stream.js';
import type { StorePorts } from '../../lib/ports/index.js';
import { chunk, total } from '../../lib/support/collections.js';
import { importBuilt } from '../harness/built.js';
import type { BenchCase, Measured } from '../harness/case.js';
import { takeTurns } from '../harness/turns.js';
import { memoryStores, metered } from '../online/memory-stores.js';

const EVENTS = 100_000;
const BATCH = 500;
const ROUNDS = 15;
const HOUR = 3_600_000;
const FLIGHTS = new URL('../../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url);

type Flight = { date: string; origin: string; destination: string; delay: number; distance: number };

async function firstFlights(): Promise<Flight[]> {
  const connection = await (await DuckDBInstance.create()).connect();
  const flights = await connection.runAndReadAll(
    `SELECT strftime(date, '%Y-%m-%dT%H:%M:%S.000Z') AS date, origin, destination, delay::double AS delay, ` +
      `distance::double AS distance FROM read_parquet($1) AS f ORDER BY f.date LIMIT ${EVENTS}`,
    [fileURLToPath(FLIGHTS)],
  );
  connection.closeSync();
  return flights.getRowObjectsJS() as Flight[];
}

function recordOf(flight: Flight, index: number): KinesisRecord {
  const sequenceNumber = `49${String(index).padStart(54, '0')}`;
  return {
    eventID: `shardId-000000000000:${sequenceNumber}`,
    eventSourceARN: 'arn:aws:kinesis:local:000000000000:stream/flights',
    kinesis: {
      sequenceNumber,
      data: Buffer.from(JSON.stringify(flight)).toString('base64'),
      approximateArrivalTimestamp: Date.now() / 1000,
    },
  };
}

/** One airport's features at `at`, a whole hour, by brute force. */
function expected(flights: readonly Flight[], origin: string, at: number): object {
  const within = (hours: number): number[] =>
    flights.flatMap((one) =>
      one.origin === origin && Date.parse(one.date) >= at - hours * HOUR ? one.delay : [],
    );
  const [delays, late] = [within(4), within(1).filter((delay) => delay > 15)];
  return {
    origin,
    avg_delay_4h: total(delays) / delays.length,
    flights_4h: delays.length,
    late_1h: late.length,
  };
}

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as (options: { type: 'minor' }) => void;

async function timed(work: () => unknown): Promise<Measured> {
  // On a heap that the turn before left full, V8 finds all of the first batch alive, and from then on allocates
  // every batch as if it were to last.
  collectGarbage({ type: 'minor' });
  const [started, cpu] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(cpu);
  return { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
}

export default {
  title: 'The stream handler: 100,000 flights in batches of 500, three aggregations, stores in memory',
  async run() {
    const m = await importBuilt<typeof Definitions>('lib/definitions/index.js');
    const { viewOf } = await importBuilt<typeof Views>('lib/definitions/views.js');
    const { streamHandler } = await importBuilt<typeof Stream>('lib/handlers/stream.js');
    const { featuresRoute } = await importBuilt<typeof Features>('lib/handlers/api/features-route.js');
    const { decodeRecords, streamRecords } = await importBuilt<typeof Decoding>(
      'lib/features/intake/decode-records.js',
    );
    const source = m.streamSource('flights', {
      schema: {
        date: 'timestamp',
        origin: 'string',
        destination: 'string',
        delay: 'double',
        distance: 'double',
      },
      timestamp: 'date',
    });
    const congestion = m.streamFeatureSet('congestion', {
      source,
      key: 'origin',
      features: {
        avg_delay_4h: m.avg('delay', { window: '4h', every: '1h' }),
        flights_4h: m.count({ window: '4h', every: '1h' }),
        late_1h: m.count({ window: '1h', where: (e) => (e.delay ?? 0) > 15 }),
      },
    });
    const project = m.project('bench', { include: [congestion] });

    const flights = await firstFlights();
    // Parsed from text as Lambda's are, so that the strings are flat.
    const batches = JSON.parse(JSON.stringify(chunk(flights.map(recordOf), BATCH))) as KinesisRecord[][];
    const decode = ({ kinesis }: KinesisRecord): unknown =>
      JSON.parse(Buffer.from(kinesis.data, 'base64').toString());
    const handleAll = async (stores: StorePorts): Promise<void> => {
      const handle = streamHandler(project, stores);
      for (const Records of batches) await handle('flights', { Records });
    };
    const timings = await takeTurns(ROUNDS, {
      'base64 and JSON.parse': () => timed(() => batches.forEach((records) => records.map(decode))),
      'typed and checked rows': () =>
        timed(() =>
          batches.forEach((records) => decodeRecords(source, streamRecords(systemClock(), records))),
        ),
      Millrace: () => timed(() => handleAll(memoryStores())),
    });
    const stores = metered(memoryStores());
    await handleAll(stores.ports);
    const usage = { ...stores.usage };

    const at = (Math.floor(Date.parse(flights.at(-1)?.date ?? '') / HOUR) + 1) * HOUR;
    const read = featuresRoute({ ...stores.ports, clock: systemClock(at) }, viewOf(congestion));
    for (const origin of ['ORD', 'DFW', 'LAX']) {
      const [result] = await read([{ origin }]);
      const served = JSON.stringify(result && 'values' in result ? result.values : result);
      const wanted = JSON.stringify(expected(flights, origin, at));
      if (served !== wanted) throw new Error(`The handler made ${served}, and brute force ${wanted}.`);
    }

    const { seconds } = timings.Millrace;
    const share = timings['base64 and JSON.parse'].seconds / seconds;
    return {
      timings,
      figures: [
        { label: 'Rate', value: EVENTS / seconds, unit: 'events/s' },
        { label: 'Of the rate of base64 and JSON.parse', value: share, unit: '×', atLeast: 0.25 },
        {
          label: 'Of the rate of decoding to typed rows',
          value: timings['typed and checked rows'].seconds / seconds,
          unit: '×',
        },
        ...Object.entries(usage).map(([label, count]) => ({
          label,
          value: count / EVENTS,
          unit: 'per event',
        })),
      ],
    };
  },
} satisfies BenchCase;
