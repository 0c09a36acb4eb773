// A program written against release 0.1.0. It must go on compiling and running as it is: never edit it.
import * as m from 'millrace';

const orders = m.streamSource('orders', {
  schema: { at: 'timestamp', id: 'int', shop: 'string', amount: 'double', price: 'decimal(6,2)' },
  timestamp: 'at',
  id: 'id',
  history: m.files('orders.csv', { nulls: ['?'] }),
});
const refunds = m.streamSource('refunds', { schema: { at: 'timestamp', id: 'int' }, timestamp: 'at' });

const LARGE = 5;
const week = { window: '7d' } as const;

const takings = m.streamFeatureSet('takings', {
  source: orders,
  key: 'shop',
  transform: (e) => (e.amount === 0 ? null : e),
  features: {
    large: m.count({ window: '2d', every: '1d', where: (e) => (e.amount ?? 0) > LARGE }),
    total: m.sum('amount'),
    mean: m.avg('amount', week),
    spread: m.stddev('amount', week),
    least: m.min('price', week),
    most: m.max('amount', week),
    first: m.earliest('at'),
    last: m.latest('price'),
    recent: m.lastN('id', 3),
    idle: m.timeSince(),
    orders: m.countDistinct('id'),
    p90: m.percentile('amount', 0.9, week),
    amounts: m.aggregate({
      type: 'int',
      prepare: (e) => new Set([e.amount]),
      merge: (a, b) => new Set([...a, ...b]),
      finalise: (amounts) => amounts.size,
    }),
  },
});

const refunded = m.streamTransform('refunded', {
  source: m.streamJoin('pairs', { left: orders, right: refunds, on: 'id', within: '3d' }),
  schema: { shop: 'string', lost: 'double' },
  transform: (e) => ({ shop: e.shop, lost: e.amount }),
});
const losses = m.streamFeatureSet('losses', {
  source: refunded,
  key: 'shop',
  features: { lost: m.sum('lost') },
});

const sales = m.batchSource('sales', {
  from: m.files('orders.csv', { nulls: ['?'] }),
  schema: { at: 'timestamp', shop: 'string', amount: 'double' },
  timestamp: 'at',
});
const profile = m.batchFeatureSet('profile', {
  key: 'shop',
  sources: [sales.timeFrame('7d')],
  sql: 'SELECT shop, count(*) AS sales_7d FROM sales GROUP BY shop',
  features: { sales_7d: 'int' },
  schedule: '0 0 * * *',
  backfillFrom: '2001-01-10',
});

const everything = m.featureService('everything', { sets: [takings, losses, profile] });

const common = {
  examples: sales,
  inputs: m.featureService('inputs', {
    sets: [takings.pick('mean', 'large'), profile],
    request: { shop: 'string' },
    derived: { hour: m.derive('double', (_row, at) => at.getUTCHours()) },
  }),
  split: { at: '2001-01-14' },
};
const big = m.model('big', {
  ...common,
  label: m.derive('boolean', (row) => (row.amount ?? 0) > LARGE),
  per: 'shop',
  minRows: 50,
  trainer: m.gradientBoosting({ trees: 5 }),
});
const amount = m.model('amount', { ...common, label: 'amount', trainer: m.linear() });
const tree = m.model('tree', {
  ...common,
  label: m.derive('string', (row) => `size ${Math.floor((row.amount ?? 0) / 4)}`),
  trainer: m.decisionTree(),
});
const trial = m.split('trial', {
  by: 'shop',
  variants: { a: { model: big, weight: 50 }, b: { model: tree, weight: 50 } },
});

export default m.project('shops', { include: [everything, amount, trial] });
