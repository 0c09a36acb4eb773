import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'millrace/client';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../helpers/scratch-folder.js';

test('get names as withheld only the features that were asked for', async () => {
  const config = join(scratchFolder(), 'millrace.config.ts');
  const open = (features: string) => {
    writeFileSync(
      config,
      `import * as m from 'millrace';
      const source = m.streamSource('sales', { schema: { at: 'timestamp', shop: 'string', price: 'double' }, timestamp: 'at' });
      export default m.project('shops', { include: [m.streamFeatureSet('takings', { source, key: 'shop', features: { ${features} } })] });`,
    );
    return connect({ config, now: '2001-01-02' });
  };
  const earlier = await open('sold: m.count()');
  await earlier.send('sales', [{ at: '2001-01-01', shop: 'north', price: 2 }]);
  await earlier.close();

  const client = await open("sold: m.count(), total: m.sum('price')");
  onTestFinished(() => client.close());
  const rows = [{ shop: 'north' }];
  expect(await client.get('takings', rows)).toMatchObject([{ withheld: ['total'] }]);
  expect(await client.get('takings', rows, { features: ['sold'] })).toEqual([
    { values: { shop: 'north', sold: 1 }, status: { takings: 'incomplete' } },
  ]);
});
