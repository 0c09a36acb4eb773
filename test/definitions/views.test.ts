import { expect, test } from 'vitest';
import * as m from '../../lib/definitions/index.js';
import { lookupOf } from '../../lib/definitions/views.js';
import { planOf } from '../../lib/features/set-plan.js';

test('a stream set is read by its keys in the order it is written by, even if a name is all digits', () => {
  const schema = { at: 'timestamp', shop: 'string', 2024: 'string' } as const;
  const source = m.streamSource('sales', { schema, timestamp: 'at' });
  const key = ['shop', '2024'] as 'shop'[];
  const set = m.streamFeatureSet('busy', { source, key, features: { sales: m.count() } });
  expect([lookupOf(set).keyColumns, planOf(set).keyColumns]).toEqual([key, key]);
});
