// A config split over several files exports such values, and their declarations may name only public types.
import * as m from 'millrace';

export const file = m.files('orders.csv');
export const table = m.glueTable('shop.orders');
export const shop = m.entity('shop', { key: 'shop' });
export const schema = { shop: 'string', at: 'timestamp', amount: 'double' } as const;
export const orders = m.batchSource('orders', { from: file, schema, timestamp: 'at' });
export const recent = orders.timeFrame('1d');
export const takings = m.batchFeatureSet('takings', {
  key: shop,
  sources: [recent],
  sql: 'SELECT shop, sum(amount) AS total FROM orders GROUP BY shop',
  features: { total: { type: 'double', owner: 'sales' } },
});

export const sales = m.streamSource('sales', { schema, timestamp: 'at' });
export const shops = m.streamTransform('shops', {
  source: sales,
  schema: { shop: 'string' },
  transform: (sale) => sale,
});
export const pairs = m.streamJoin('pairs', { left: sales, right: shops, on: 'shop', within: '1h' });
export const large = m.count({ where: (sale: m.Row<typeof schema>) => (sale.amount ?? 0) > 100 });
export const busy = m.streamFeatureSet('busy', { source: sales, key: 'shop', features: { large } });
export const picked = busy.pick('large');
export const aliased = picked.as('other', { shop: 'rival' });
export const hour = m.derive('int', (_row, at) => at.getUTCHours());
export const inputs = m.featureService('inputs', { sets: [takings, picked], derived: { hour } });

export const trainer = m.script({ entry: 'train.py' });
export const amount = m.model('amount', {
  examples: orders,
  inputs,
  label: 'amount',
  trainer,
  split: { fraction: 0.2 },
});
export const host = m.huggingFace('org/model', 'caption');
export const image = m.container({ framework: 'pytorch' });
export const hosted = m.remoteModel('hosted', { host });
export const remote = m.remoteModel('remote', { endpoint: 'theirs' });
export const onnx = m.onnxModel('onnx', { file: 'model.onnx', inputs });
export const custom = m.customModel('custom', { predict: (rows) => rows });
export const detailed = m.pipeline('detailed', {
  input: { shop: 'string' },
  uses: { amount, inputs },
  run: async (row, { amount, inputs }) => ({ ...(await inputs(row)), detail: await amount.detail(row) }),
});
export const trial = m.split('trial', { by: 'shop', variants: { only: { model: amount, weight: 1 } } });
export const nightly = m.scoring('nightly', { model: trial, source: orders });

export default m.project('shop', { include: [nightly] });
