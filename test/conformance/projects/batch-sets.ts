import * as m from 'millrace';
import { TYPES } from './all-types.js';

const typed = m.batchSource('typed', {
  from: m.files('typed.jsonl'),
  schema: { id: 'string', ...TYPES },
});
const allTypes = m.batchFeatureSet('all-types', {
  key: 'id',
  sources: [typed],
  sql: 'SELECT * FROM typed',
  features: TYPES,
  schedule: 'manual',
});

const sales = m.batchSource('sales', {
  from: m.snowflake('shop.sales', { catalog: 'warehouse', sample: m.files('sales.jsonl') }),
  schema: { shop: 'string', sold: 'timestamp', amount: 'int' },
  timestamp: 'sold',
});
const rates = m.batchSource('rates', {
  from: m.glueTable('lake.rates', { data: 's3://lake/rates/', sample: m.files('rates.jsonl') }),
  schema: { rate: 'double' },
});

const takings = m.batchFeatureSet('takings', {
  key: 'shop',
  sources: [sales.timeFrame('3m')],
  sql: 'SELECT shop, sum(amount) AS total, max(:to) AS taken FROM sales GROUP BY shop',
  features: { total: 'int', taken: 'timestamp' },
  schedule: '* * * * *',
});

const converted = m.batchFeatureSet('converted', {
  key: 'shop',
  sources: [sales, rates],
  timestamp: 'sold',
  transform: ({ sales, rates }, { key, log }) => {
    log(key, sales.length);
    return sales.map(({ sold, amount }) => ({ sold, euros: (amount ?? 0) * (rates[0]?.rate ?? 0) }));
  },
  features: { euros: 'double' },
  schedule: 'manual',
  size: 'small',
});

export default m.project('batches', {
  include: [allTypes, m.featureService('shops', { sets: [takings, converted] })],
});
