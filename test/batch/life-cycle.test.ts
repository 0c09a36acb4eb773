import { describe, expect, it } from 'vitest';
import { operate, rowsBetween, sample, verify } from '../../lib/client/batch-sets.js';
import { listRuns } from '../../lib/client/list-runs.js';
import { pendingWork } from '../../lib/client/pending-work.js';
import { runWorkflow } from '../../lib/client/run-workflow.js';
import * as m from '../../lib/definitions/index.js';
import { batchItemKey, encodeItem } from '../../lib/features/batch-store/online-rows.js';
import { readSetState, updateSetState } from '../../lib/features/batch-store/set-state.js';
import type { StepEvent } from '../../lib/handlers/workflow.js';
import { TYPED_ROWS, TYPES } from '../conformance/projects/all-types.js';
import { allRows, at, batchPlatform, HOUR } from '../helpers/batch-platform.js';
import { asked, event, events, passThrough } from './events.js';

const SET = 'user-stats';
const THREE = [event(1, 1), event(2, 2), event(3, 3, 'b')];
const stepOf = (e: StepEvent) => ('step' in e ? e.step : 'item' in e ? e.item.kind : e.queries);

async function withThree(options: object = {}) {
  const platform = await batchPlatform(passThrough(options));
  await platform.write('events.jsonl', THREE);
  const online = async (hours: number) => (await platform.get(SET, hours, [{ id: 'a' }]))[0];
  return {
    ...platform,
    online,
    stored: async () => (await platform.query('SELECT v FROM user_stats ORDER BY v')).map(({ v }) => v),
  };
}

describe('faults', () => {
  it('change nothing when every state loses its answer once and runs again', async () => {
    const platform = await withThree();
    const seen = new Set<string>();
    platform.world.around = async (e, run) => {
      const result = await run();
      if (seen.size < seen.add(JSON.stringify(e)).size) throw new Error('The answer was lost.');
      return result;
    };
    expect(await platform.run(SET, 4)).toMatchObject({ rows: 3, keys: 2 });
    platform.world.around = (_e, run) => run();
    expect(await platform.stored()).toEqual([1, 2, 3]);
    expect((await readSetState(platform.ports.items, SET)).lease).toBeNull();
  });

  it.each(['commitRows', 'writeOnline'])(
    'are mended by the next run, after a crash before %s',
    async (step) => {
      const platform = await withThree();
      platform.world.around = (e, run) =>
        stepOf(e) === step
          ? Promise.reject(Object.assign(new Error('Killed.'), { name: 'MillraceError' }))
          : run();
      await expect(platform.run(SET, 4)).rejects.toThrow();
      expect((await platform.online(4))?.status[SET]).toBe('incomplete');
      platform.world.around = (_e, run) => run();
      platform.world.skipped = HOUR;
      await platform.run(SET, 4);
      expect(await platform.stored()).toEqual([1, 2, 3]);
      expect(await platform.online(4)).toMatchObject({ values: { v: 2 }, status: { [SET]: 'present' } });
    },
  );

  it('let two runs of one set only take turns', async () => {
    const platform = await withThree();
    const order: string[] = [];
    platform.world.around = (e, run) => {
      if (['planCompute', 'planWrites'].includes(stepOf(e))) order.push(e.execution);
      return run();
    };
    const results = await Promise.all([platform.run(SET, 4), platform.run(SET, 4)]);
    expect(results.map(({ rows }) => rows).sort()).toEqual([0, 3]);
    expect(order).toEqual([order[0], order[0], order[2], order[2]]);
  });

  it('stop a run that stalled while another took over', async () => {
    const platform = await withThree();
    platform.world.around = async (e, run) => {
      if (stepOf(e) === 'commitRows') {
        platform.world.around = (_e, next) => next();
        platform.world.skipped = HOUR;
        await platform.write('events.jsonl', [event(9, 1)]);
        await platform.run(SET, 4);
      }
      return run();
    };
    await expect(platform.run(SET, 4)).rejects.toThrow(/took over/);
    expect(await platform.stored()).toEqual([9]);
  });

  it("do not wait for a dead process's lease", async () => {
    const platform = await withThree();
    await updateSetState(platform.ports.items, SET, (state) => ({
      ...state,
      lease: { holder: 'gone', at: Date.now(), pid: 2 ** 22 + 1 },
    }));
    expect((await platform.run(SET, 4)).rows).toBe(3);
  });

  it('leave a long backfill to go on where it stopped', async () => {
    const runs: number[] = [];
    let broken = true;
    const transform = (_tables: unknown, { to }: m.TransformContext) => {
      if (broken && to.getTime() === 550 * HOUR) throw new Error('no luck');
      runs.push(to.getTime() / HOUR);
      return [{ v: to.getTime() / HOUR }];
    };
    const platform = await withThree({
      sql: undefined,
      transform,
      sources: [events.fullRead()],
      schedule: '0 * * * *',
      backfillFrom: at(0),
    });
    await expect(platform.backfill(SET, 600)).rejects.toThrow(/Set "user-stats".*key \["a"\] threw: no luck/);
    expect((await platform.online(600))?.status[SET]).toBe('incomplete');
    [broken, runs.length] = [false, 0];
    await platform.backfill(SET, 600);
    expect(Math.min(...runs)).toBe(500);
    expect(await platform.online(600)).toMatchObject({ values: { v: 600 }, status: { [SET]: 'present' } });
  });
});

describe('operating a set', () => {
  it('catches up paused ticks in order, and runs by hand while paused', async () => {
    const platform = await withThree({
      sources: [events.timeFrame('8h')],
      sql: 'SELECT id, hour(:to) AS v FROM events GROUP BY id',
    });
    await platform.tick(SET, 2);
    await operate(platform.backend(), { action: 'pause', set: SET });
    expect(await platform.tick(SET, 4)).toMatchObject({ runs: 0, note: 'It is paused.' });
    expect((await platform.run(SET, 3)).runs).toBe(1);
    await operate(platform.backend(), { action: 'resume', set: SET });
    expect((await platform.tick(SET, 12.5)).runs).toBe(3);
    expect(
      (
        await platform.dataset(
          SET,
          [3, 4, 8, 12].map((hours) => asked(hours)),
        )
      ).map(({ v }) => v),
    ).toEqual([3, 4, 8, null]);
    expect((await platform.online(13))?.status[SET]).toBe('absent');
  });

  it('keeps few segments however often it runs, and sweeps the old ones', async () => {
    const platform = await withThree({ sources: [events.newOnly({ lateBy: '1h' })] });
    const hours = Array.from({ length: 11 }, (_hour, index) => index);
    await platform.write(
      'events.jsonl',
      hours.map((hour) => event(hour, hour)),
    );
    for (const hour of hours) {
      platform.world.skipped += 48 * HOUR;
      await platform.run(SET, hour + 1.5);
    }
    const { contents, retired } = await readSetState(platform.ports.items, SET);
    expect(contents?.segments.length).toBeLessThanOrEqual(8);
    const folders = new Set(
      (await platform.ports.objects.list('batch/')).map(({ key }) => key.split('/')[2]),
    );
    expect(folders.size).toBeLessThanOrEqual((contents?.segments.length ?? 0) + retired.length);
    expect(await platform.stored()).toEqual(hours);
  });

  it('never mixes two meanings, and refills after a deployment', async () => {
    const platform = await withThree();
    await platform.run(SET, 4);
    platform.deploy(passThrough({ sql: 'select *  -- all\nFROM events', ttl: '9d', schedule: 'manual' }));
    expect(await pendingWork(platform.world.project, platform.ports)).toEqual([]);

    platform.deploy(passThrough({ sql: "SELECT id, time, v * 10 AS v FROM events WHERE id = 'a'" }));
    expect(await pendingWork(platform.world.project, platform.ports)).toMatchObject([
      { command: `backfill ${SET}` },
    ]);
    expect(await platform.online(4)).toMatchObject({ values: { v: null }, withheld: ['v'] });
    await expect(platform.run(SET, 8)).rejects.toThrow(/changed its meaning/);
    await expect(platform.dataset(SET, [asked(4)])).rejects.toThrow(/changed its meaning/);

    const refill = () =>
      runWorkflow<{ batches: { rows: number }[] }>(platform.backend(8), 'backfill', { onlyMissing: true });
    expect([(await refill()).output.batches[0]?.rows, (await refill()).output.batches[0]?.rows]).toEqual([
      2, 0,
    ]);
    expect((await platform.get(SET, 8, [{ id: 'a' }, { id: 'b' }])).map(({ values }) => values.v)).toEqual([
      20,
      null,
    ]);
  });

  it("still fills the history when the schedule fired before a deployment's backfill", async () => {
    const sql = 'SELECT id, count(*) AS v FROM events GROUP BY id';
    const platform = await withThree({ sources: [events.timeFrame('4h')], sql });
    await platform.tick(SET, 12);
    await runWorkflow(platform.backend(), 'backfill', { onlyMissing: true });
    expect(await platform.dataset(SET, [asked(5), asked(9)])).toMatchObject([{ v: 2 }, { v: null }]);
  });

  it('verifies, repairs, exports and deletes', async () => {
    const platform = await withThree();
    const { items, objects } = platform.ports;
    await platform.run(SET, 4);
    await items.put([
      {
        key: batchItemKey(SET, ['a']),
        body: encodeItem({ serial: 1, versions: [[2 * HOUR, 2 * HOUR, 99]] }),
        expectedVersion: 1,
      },
      { key: batchItemKey(SET, ['b']), body: encodeItem({ serial: 1, versions: [] }), expectedVersion: 1 },
    ]);
    expect(await verify(platform.backend(), SET, true)).toMatchObject({
      ok: false,
      features: [{ feature: 'v', mismatchRate: 0.5, missingRate: 0.5 }],
    });
    await operate(platform.backend(), { action: 'repair', set: SET });
    expect((await verify(platform.backend(), SET, true)).ok).toBe(true);
    await items.put([
      { key: batchItemKey(SET, ['b']), body: encodeItem({ serial: 1, versions: [] }), expectedVersion: 3 },
    ]);
    expect((await verify(platform.backend(), SET, true)).ok).toBe(false);
    await operate(platform.backend(), { action: 'mend' });
    expect((await verify(platform.backend(), SET, true)).ok).toBe(true);
    expect(
      await allRows((await rowsBetween(platform.backend(), SET, { from: at(2), to: at(3) })).batches),
    ).toEqual([{ id: 'a', time: at(2), v: 2 }]);

    platform.deploy(m.featureService('inputs', { sets: [passThrough().pick('v')] }));
    await expect(operate(platform.backend(), { action: 'delete', set: SET })).rejects.toThrow(
      /is used by "inputs"/,
    );
    platform.deploy(events);
    expect((await operate(platform.backend(), { action: 'delete', set: SET })).keys).toBe(2);
    expect(await objects.list('batch/')).toEqual([]);
    platform.deploy(passThrough());
    expect(await platform.online(4)).toEqual({
      values: { id: 'a', v: null },
      status: { [SET]: 'incomplete' },
    });
  });
});

describe('transforms', () => {
  it('keep every type exactly, through SQL and TypeScript, in both stores', async () => {
    const typed = m.batchSource('typed', {
      from: m.files('typed.jsonl'),
      schema: { id: 'string', ...TYPES },
    });
    const common = { key: 'id', sources: [typed], features: TYPES } as const;
    const platform = await batchPlatform(
      m.batchFeatureSet('by-sql', { ...common, sql: 'SELECT * FROM typed' }),
      m.batchFeatureSet('by-code', { ...common, transform: ({ typed }) => typed }),
    );
    await platform.write('typed.jsonl', TYPED_ROWS);
    await platform.backfill(undefined, 1);
    for (const set of ['by-sql', 'by-code']) {
      expect((await platform.get(set, 1, TYPED_ROWS)).map(({ values }) => values)).toEqual(TYPED_ROWS);
      expect(
        await platform.dataset(
          set,
          TYPED_ROWS.map(({ id }) => asked(1, id)),
        ),
      ).toMatchObject(TYPED_ROWS);
      // A file's statistics leave NaN out, and must not rule its rows out.
      expect(await platform.query(`SELECT id FROM ${set.replace('-', '_')} WHERE d <> 5e-324`)).toEqual([
        { id: 'sparse' },
      ]);
    }
    expect(await platform.query('SELECT * FROM typed ORDER BY id')).toEqual(TYPED_ROWS);
  });

  it('get a keyless source whole, or every row at once, and log to the record', async () => {
    const rates = m.batchSource('day-rates', {
      from: m.glueTable('fx.rates', { sample: m.files('rates.jsonl') }),
      schema: { rate: 'int' },
    });
    const scaled = m.batchFeatureSet('scaled', {
      key: 'id',
      sources: [events, rates],
      timestamp: 'time',
      features: { v: 'int' },
      transform: ({ events, day_rates }, { key, log }) => {
        log('key %s has %d', key.toUpperCase(), events.length);
        return events.map(({ time, v }) => ({ time, v: (v ?? 0) * (day_rates[0]?.rate ?? 0) }));
      },
    });
    const ranked = m.batchFeatureSet('ranked', {
      key: { place: 'int' },
      sources: [events.fullRead()],
      wholeTable: true,
      features: { who: 'string' },
      transform: ({ events }) => events.reverse().map(({ id }, place) => ({ place, who: id })),
    });
    const platform = await batchPlatform(scaled, ranked);
    await Promise.all([platform.write('events.jsonl', THREE), platform.write('rates.jsonl', [{ rate: 10 }])]);
    expect(await allRows((await sample(platform.backend(999), 'scaled', 2)).batches)).toEqual([
      { id: 'a', time: at(1), v: 10 },
      { id: 'a', time: at(2), v: 20 },
    ]);
    expect([
      await platform.ports.objects.list('batch/'),
      await listRuns(platform.backend(), undefined, 9),
    ]).toEqual([[], []]);

    for (const set of ['scaled', 'ranked']) await platform.run(set, 4);
    expect((await platform.get('ranked', 4, [{ place: 0 }]))[0]?.values.who).toBe('b');
    expect(await listRuns(platform.backend(), 'scaled', 9)).toMatchObject([
      { action: 'run', status: 'succeeded', rows: 3, logs: ['key A has 2', 'key B has 1'] },
    ]);
  });

  it('publish nothing that fails a check, and let the other sets finish', async () => {
    const wrong = {
      'no column for the key "id"': { sql: 'SELECT time, v FROM events' },
      'no column for the timestamp "time"': { sql: 'SELECT id, v FROM events', timestamp: 'time' },
      'whose "id" is null': { sql: "SELECT nullif(id, 'b') AS id, time, v FROM events" },
      'does not fit the declared type int': { sql: 'SELECT id, time, v / 2e0 AS v FROM events' },
      'may replace only rows from': { sql: "SELECT id, time - INTERVAL '1' DAY AS time, v FROM events" },
      'not one of its sources': { sql: 'SELECT * FROM secrets' },
      'returned a bad row': { sql: undefined, transform: () => [{ v: 'many' }] },
      'no row of its transform has the feature "v"': { sql: undefined, transform: () => [{ w: 1 }] },
    };
    const sets = Object.values(wrong).map((options, index) => passThrough(options, `wrong-${index}`));
    const platform = await batchPlatform(...sets, passThrough());
    await platform.write('events.jsonl', THREE);
    const message = await platform.backfill(undefined, 4, 0).then(String, (error: Error) => error.message);
    Object.keys(wrong).forEach((reason, index) =>
      expect(message).toMatch(new RegExp(`Set "wrong-${index}": .*${reason}`)),
    );
    for (const { name } of sets)
      expect(await readSetState(platform.ports.items, name)).toMatchObject({ contents: null, lease: null });
    expect((await platform.get(SET, 4, [{ id: 'a' }]))[0]?.values.v).toBe(2);
    expect(await listRuns(platform.backend(), 'wrong-0', 9)).toMatchObject([
      { status: 'failed', step: 'beginTurn', error: message },
    ]);
  });
});
