import fc from 'fast-check';
import { expect, it } from 'vitest';
import * as m from '../../lib/definitions/index.js';
import { at, batchPlatform } from '../helpers/batch-platform.js';
import { arriving, asked, event, events } from './events.js';

type Event = { id: string; time: number; loaded: number; v: number };

const TICKS = [4, 8, 12];
const KEYS = ['a', 'b', 'c'];
const sum = (rows: { v: number | null }[]) => rows.reduce((total, { v }) => total + (v ?? 0), 0);

/** What each policy lets the run at `to` read, stated afresh. */
const POLICIES = {
  'new-only': { use: events, reads: (e: Event, to: number) => to - 4 <= e.time && e.time < to },
  'late by': {
    use: events.newOnly({ lateBy: '3h' }),
    reads: (e: Event, to: number) => to - 7 <= e.time && e.time < to,
  },
  arrival: { use: arriving, reads: (e: Event, to: number) => to - 4 <= e.loaded && e.loaded < to },
  'time frame': {
    use: arriving.timeFrame('6h'),
    reads: (e: Event, to: number) => to - 6 <= e.time && e.loaded < to,
  },
  'full read': { use: events.fullRead(), reads: (e: Event, to: number) => e.time < to },
};

const GROUPED = 'SELECT id, sum(v) AS v FROM events GROUP BY id';

const history = fc.array(
  fc
    .record({
      id: fc.constantFrom(...KEYS),
      time: fc.nat(11),
      delay: fc.nat(5),
      v: fc.integer({ min: 1, max: 999 }),
    })
    .map(({ delay, ...rest }): Event => ({ ...rest, loaded: rest.time + delay })),
  { minLength: 4, maxLength: 9 },
);

it.each(Object.entries(POLICIES))(
  '%s: a backfill equals its scheduled runs, and both equal brute force',
  { timeout: 60_000 },
  async (name, { use, reads }) => {
    const common = { key: 'id', sources: [use], features: { v: 'int' }, backfillFrom: at(0) } as const;
    const scheduled = m.batchFeatureSet('scheduled', { ...common, sql: GROUPED });
    const filled = {
      joined: m.batchFeatureSet('joined', { ...common, sql: GROUPED }),
      repeated: m.batchFeatureSet('repeated', { ...common, sql: `SELECT * FROM (${GROUPED})` }),
      coded: m.batchFeatureSet('coded', { ...common, transform: ({ events }) => [{ v: sum(events) }] }),
    };
    const sets = [scheduled, ...Object.values(filled)];
    const service = m.featureService('all', { sets: sets.map((set) => set.as(set.name)) });

    const property = fc.asyncProperty(history, async (rows) => {
      const platform = await batchPlatform(service);
      await platform.write(
        'events.jsonl',
        rows.map(({ v, time, id, loaded }) => event(v, time, id, loaded)),
      );
      for (const tick of TICKS) await platform.tick('scheduled', tick + 0.01);
      await platform.backfill('joined', 13, 6);
      await platform.backfill('joined', 13, 0, 6);
      for (const set of ['repeated', 'coded']) await platform.backfill(set, 13);

      const expected = (id: string, hours: number) => {
        const tick = TICKS.findLast((time) => time <= hours);
        const read = rows.filter((row) => row.id === id && tick !== undefined && reads(row, tick));
        return Object.fromEntries(sets.map(({ name }) => [`${name}_v`, read.length > 0 ? sum(read) : null]));
      };
      const points = KEYS.flatMap((id) => [3, 4, 7.9, 8, 12, 13].map((hours) => [id, hours] as const));
      expect(
        await platform.dataset(
          'all',
          points.map(([id, hours]) => asked(hours, id)),
        ),
      ).toMatchObject(points.map((point) => expected(...point)));
      const online = await platform.get(
        'all',
        13,
        KEYS.map((id) => ({ id })),
      );
      expect(online.map(({ values }) => values)).toMatchObject(KEYS.map((id) => expected(id, 13)));
    });
    await fc.assert(property, {
      seed: name.length,
      numRuns: Number(process.env.MILLRACE_PROPERTY_RUNS ?? 1),
      endOnFailure: true,
    });
  },
);

it('stores a row that several runs read under lateBy once, backfilled or scheduled', async () => {
  const common = {
    key: 'id',
    sources: [events.newOnly({ lateBy: '6h' })],
    features: { v: 'int' },
    backfillFrom: at(0),
  } as const;
  const computed = {
    scheduled: { transform: ({ events }) => events },
    coded: { transform: ({ events }) => events },
    whole: { sql: 'SELECT * FROM events' },
    joined: { sql: 'SELECT DISTINCT * FROM events' },
    repeated: { sql: 'SELECT * FROM (SELECT * FROM events)' },
  } satisfies Record<string, Pick<m.BatchFeatureSet, 'sql' | 'transform'>>;
  const sets = Object.entries(computed).map(([name, how]) =>
    m.batchFeatureSet(name, { ...common, ...(how as object) }),
  );
  const platform = await batchPlatform(...sets);
  const hours = [0, 1, 3, 4, 6, 7, 9, 11];
  await platform.write(
    'events.jsonl',
    hours.map((time) => event(time, time)),
  );
  for (const tick of TICKS) await platform.tick('scheduled', tick);
  for (const { name } of sets.slice(1)) await platform.backfill(name, 12);
  for (const { name } of sets)
    expect(await platform.query(`SELECT v FROM ${name} ORDER BY time`)).toEqual(hours.map((v) => ({ v })));
});
