import * as m from 'millrace';
import { describe, expect, test } from 'vitest';
import type { StepEvent } from '../../lib/handlers/workflow.js';
import { type StreamPlatform, streamPlatform } from '../helpers/stream-platform.js';

const [MINUTE, HOUR] = [60_000, 3_600_000];
const T = Date.UTC(2030, 0, 1);
const orderSchema = { at: 'timestamp', order: 'string', user: 'string' } as const;
const paySchema = { at: 'timestamp', order: 'string', pay: 'string', x: 'double' } as const;

function definitions({ history = false, factor = 1, lateBy = '1h' as m.Duration } = {}) {
  const past = (name: string) => (history ? m.files(`${name}.jsonl`) : undefined);
  const orders = m.streamSource('orders', { schema: orderSchema, timestamp: 'at', history: past('orders') });
  const pays = m.streamSource('card-pays', {
    schema: paySchema,
    timestamp: 'at',
    id: 'pay',
    history: past('pays'),
  });
  const scaled = m.streamTransform('scaled', {
    source: pays,
    schema: { order: 'string', y: 'double' },
    transform:
      factor === 1
        ? ({ order, x }) => (x! < 0 ? null : { order, y: x })
        : ({ order, x }) => ({ order, y: 10 * x! }),
  });
  const paid = m.streamJoin('paid', { left: orders, right: scaled, on: 'order', within: '1h', lateBy });
  const totals = m.streamFeatureSet('totals', {
    source: paid,
    key: 'user',
    features: { sum: m.sum('y'), age: m.timeSince() },
  });
  return { orders, pays, project: m.project('joins', { include: [totals] }) };
}

const order = (minutes: number, name = 'o') => ({ at: T + minutes * MINUTE, order: name, user: 'a' });
const pay = (minutes: number, x: number, name: string | null = 'o') => ({
  at: T + minutes * MINUTE,
  order: name,
  pay: `p${x}`,
  x,
});

/** Values are powers of two, so a sum says exactly which pairs counted, and how often. */
async function valuesOf(platform: StreamPlatform) {
  const [online] = await platform.get('totals', [{ user: 'a' }]);
  expect(await platform.dataset('totals', [{ user: 'a', at: new Date(platform.now) }])).toMatchObject([
    online,
  ]);
  return online;
}

describe('a join', () => {
  const PAYS = [
    pay(-60, 1),
    pay(-60 - 1 / MINUTE, 2),
    pay(60, 4),
    pay(61, 8),
    pay(0, 16, 'other'),
    pay(0, 32, null),
    pay(1, -64),
    pay(60, 4),
  ];

  test.each(['orders first', 'payments first', 'from history'])(
    'pairs events at most `within` apart, at the later time: %s',
    async (how) => {
      const platform = streamPlatform(definitions({ history: how === 'from history' }).project, T + 2 * HOUR);
      const sends = [
        () => platform.send('orders', [order(0), order(0)]),
        () => platform.send('card-pays', PAYS),
      ];
      if (how === 'from history') {
        platform.write('orders.jsonl', [order(0), order(0)]);
        platform.write('pays.jsonl', PAYS);
        await platform.backfill({ set: 'totals' });
      } else for (const send of how === 'orders first' ? sends : sends.reverse()) await send();
      // Orders have no id, so the two count apart; the repeated payment does not.
      expect(await valuesOf(platform)).toEqual({ user: 'a', sum: 10, age: 3600 });
    },
  );

  test('pairs live events with history, at whichever step of a backfill they come', async () => {
    const platform = streamPlatform(definitions({ history: true }).project, T + HOUR);
    platform.write('orders.jsonl', [order(0)]);
    platform.write('pays.jsonl', [pay(1, 1)]);
    // The history replaces this one.
    await platform.send('orders', [order(0)]);
    let [x, shard] = [1, 0];
    platform.beforeTask = (task) =>
      'item' in task
        ? Promise.resolve()
        : platform.deliver('card-pays', platform.records('card-pays', [pay(2, (x *= 2))], shard++ % 3));
    await platform.backfill();
    platform.beforeTask = async () => undefined;
    expect((await valuesOf(platform)).sum).toBe(2 * x - 1);
  });

  test('keeps a pair whose first event was logged before a repair and reaches the join after its partner', async () => {
    const platform = streamPlatform(definitions().project, T + HOUR);
    const { items } = platform.ports;
    const records = platform.records('orders', [order(0)]);
    platform.beforeTask = async (task: StepEvent) => {
      // The third pass derives the pairs: the items have been seeded, and the logs are about to be cut.
      if (!('step' in task) || task.turn?.number !== 2) return;
      if (task.step === 'planPass')
        await platform.send('card-pays', [pay(1, 1)]).then(() => platform.deliver('orders', records));
      if (task.step !== 'beginPass') return;
      const put: typeof items.put = (writes) =>
        writes[0].key.startsWith('join#') ? Promise.reject(new Error('died')) : items.put(writes);
      await expect(platform.deliver('orders', records, { items: { ...items, put } })).rejects.toThrow('died');
    };
    await platform.upkeep({ action: 'repair' });
    platform.beforeTask = async () => undefined;
    expect((await valuesOf(platform)).sum).toBe(1);
  });

  test('forgets an event after within + lateBy; verify reports the missed pair, and repair mends it', async () => {
    const platform = streamPlatform(definitions().project, T);
    await platform.send('orders', [order(0)]);
    platform.now = T + 2 * HOUR - 1;
    await platform.send('card-pays', [pay(1, 1)]);
    platform.now++;
    await platform.send('card-pays', [pay(2, 2)]);
    expect((await valuesOf(platform)).sum).toBe(1);
    expect(await platform.verify('totals')).toMatchObject({
      ok: false,
      features: [{ mismatched: 1, examples: [{ user: 'a' }] }, {}],
    });
    await platform.upkeep({ action: 'mend' });
    expect([(await valuesOf(platform)).sum, (await platform.verify('totals')).ok]).toEqual([3, true]);

    const waiting = () => [...platform.stored.keys()].filter((key) => key.startsWith('join#')).length;
    await platform.upkeep({ action: 'compact' });
    expect(waiting()).toBe(1);
    platform.now += 3 * HOUR;
    await platform.upkeep({ action: 'compact' });
    expect(waiting()).toBe(0);
  });

  test('goes on when a key outgrows its item, and repair makes the pairs that were missed', async () => {
    const platform = streamPlatform(definitions().project, T + HOUR);
    await platform.send(
      'orders',
      Array.from({ length: 4000 }, () => order(0)),
    );
    await platform.send('card-pays', [pay(1, 1)]);
    expect(platform.counts.ItemsOverflowed).toBeGreaterThan(0);
    expect((await platform.get('totals', [{ user: 'a' }]))[0].sum).toBeLessThan(4000);
    await platform.upkeep({ action: 'repair', name: 'totals' });
    expect((await valuesOf(platform)).sum).toBe(4000);
  });

  test('of a source with itself has both sides, the right one prefixed', async () => {
    const { pays } = definitions();
    const both = m.streamJoin('both', { left: pays, right: pays, on: ['order'], within: '1m' });
    const sums = m.streamFeatureSet('sums', {
      source: both,
      key: 'order',
      features: { n: m.count(), right: m.sum('card_pays_x') },
    });
    const platform = streamPlatform(m.project('self', { include: [sums] }), T + HOUR);
    await platform.send('card-pays', [pay(0, 1), pay(1, 2), pay(5, 4)]);
    expect(await platform.get('sums', [{ order: 'o' }])).toEqual([{ order: 'o', n: 5, right: 10 }]);
    expect((await platform.verify('sums')).ok).toBe(true);
  });
});

test('a derived source that is new or changed is withheld until its backfill', async () => {
  const { orders, pays, project } = definitions();
  const platform = streamPlatform(m.project('joins', { include: [orders, pays] }), T + HOUR);
  await platform.send('orders', [order(0)]);
  await platform.send('card-pays', [pay(1, 1)]);
  for (const [next, x, sum] of [
    [project, 2, 3],
    [definitions({ factor: 10 }).project, 4, 70],
  ] as const) {
    platform.project = next;
    const withheld = [{ values: { sum: null }, status: { totals: 'incomplete' } }];
    expect(await platform.lookUp('totals', [{ user: 'a' }])).toMatchObject(withheld);
    await platform.send('card-pays', [pay(1, x)]);
    expect(await platform.lookUp('totals', [{ user: 'a' }])).toMatchObject(withheld);
    await platform.backfill({ onlyMissing: true } as object);
    expect(await platform.lookUp('totals', [{ user: 'a' }])).toMatchObject([
      { status: { totals: 'present' } },
    ]);
    expect((await valuesOf(platform)).sum).toBe(sum);
  }
});

test('events cannot be sent to a derived source', async () => {
  await expect(streamPlatform(definitions().project, T).send('paid', [{}])).rejects.toThrow(
    'Send events to "orders" or "card-pays"',
  );
});

test('mistakes in a transform or join are all named', () => {
  const { orders, pays } = definitions();
  const numbered = m.streamSource('numbered', {
    schema: { at: 'timestamp', order: 'int', orders_at: 'int' },
    timestamp: 'at',
  });
  const include = [
    m.streamJoin('a', { left: orders, right: pays, on: 'user' as never, within: 'soon' as never }),
    m.streamJoin('b', { left: numbered, right: orders, on: 'order', within: '1h' }),
    m.scoring('e', {
      model: m.customModel('f', { predict: (rows) => rows }),
      source: m.streamJoin('g', { left: orders, right: pays, on: 'order', within: '1h' }),
    }),
    m.streamJoin('c', { left: orders, late: '1d' } as never),
    m.streamTransform('d', { source: pays, schema: { _mr_x: 'int' } } as never),
  ];
  for (const problem of [
    'within "soon" is not a duration',
    'on "user" is not a column of "card-pays"',
    'an int in "numbered" and a string in "orders"',
    '"orders_at" clashes',
    'no stream to score',
    'no option "late"',
    'right must be a stream source',
    '"_mr_x" is reserved',
    'transform is undefined',
  ]) {
    expect(() => m.project('wrong', { include })).toThrow(problem);
  }
});
