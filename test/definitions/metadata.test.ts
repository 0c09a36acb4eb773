import * as m from 'millrace';
import { expect, it } from 'vitest';
import { describe, summaryOf } from '../../lib/client/describe.js';
import { shapeOf } from '../../lib/definitions/views.js';
import { setSignature } from '../../lib/features/batch-store/layout.js';
import { signaturesOn } from '../../lib/features/set-plan.js';
import { inputMeanings } from '../../lib/training/input-meanings.js';

const schema = { at: 'timestamp', shop: 'string', amount: 'double', sold: 'boolean' } as const;
const events = m.streamSource('events', { schema, timestamp: 'at' });
const sales = m.batchSource('sales', { from: m.files('sales.csv'), schema });
const shop = m.entity('shop', { key: 'shop', description: 'A branch' });

function definitions(described: boolean) {
  const about = (description: string, more = {}) => (described ? { description, ...more } : {});
  const double = (description: string) =>
    (described ? { type: 'double', description } : 'double') as 'double';
  const key = (described ? shop : 'shop') as 'shop';
  const live = m.streamFeatureSet('live', {
    source: events,
    key,
    features: { mean: m.avg('amount', about('Mean', { owner: 'ana', tags: ['money'] })), n: m.count() },
    ...about('Live', { owner: 'sales', tags: ['fresh'] }),
  });
  const stored = m.batchFeatureSet('stored', {
    key,
    sources: [sales],
    sql: 'SELECT shop, sum(amount) AS total FROM sales GROUP BY shop',
    features: { total: double('Total') },
  });
  const inputs = m.featureService('inputs', {
    sets: [live.as('now'), stored],
    request: { amount: double('Asked') },
    derived: { twice: m.derive('double', (row) => 2 * (row.amount ?? 0), about('Twice')) },
  });
  const model = m.model('sold', {
    examples: sales,
    inputs,
    label: 'sold',
    per: key,
    split: { fraction: 0.2 },
  });
  return { live, stored, model, project: m.project('shops', { include: [model] }) };
}

it('changes no signature', () => {
  const signatures = ({ live, stored, model, project }: ReturnType<typeof definitions>) => [
    signaturesOn(project, live.source),
    setSignature(stored),
    inputMeanings(shapeOf(model)),
    shapeOf(model).per,
  ];
  expect(signatures(definitions(true))).toEqual(signatures(definitions(false)));
});

it('describes each feature, and groups by entity', async () => {
  const { model, project } = definitions(true);
  expect(summaryOf(model)).toMatchObject({ entity: 'shop', key: ['shop'] });
  expect(summaryOf(model).features).toMatchObject([
    {
      name: 'now_mean',
      kind: 'stream',
      definedIn: 'live',
      description: 'Mean',
      owner: 'ana',
      tags: ['fresh', 'money'],
    },
    { name: 'now_n', description: undefined, owner: 'sales', tags: ['fresh'] },
    { name: 'total', type: 'double', kind: 'batch', description: 'Total' },
    { name: 'amount', type: 'double', kind: 'request', definedIn: 'inputs', description: 'Asked' },
    { name: 'twice', kind: 'derived', description: 'Twice' },
  ]);
  expect(await describe(project, shop, undefined)).toMatchObject({
    description: 'A branch',
    usedBy: ['live', 'stored', 'sold'],
  });
});

const set = (options: object) =>
  m.streamFeatureSet('set', { source: events, key: 'shop', features: { n: m.count() }, ...options });
const service = (options: object) => m.featureService('service', { sets: [], ...options });
const model = (options: object) =>
  m.model('model', {
    examples: sales,
    inputs: ['amount'],
    label: 'sold',
    split: { fraction: 0.2 },
    ...options,
  });

it.each([
  [set({ features: { n: m.count({ tags: 'x' as never }) } }), 'feature "n": tags is "x"'],
  [set({ key: m.entity('e', { key: 'town' }) }), 'key "town" is not a column'],
  [set({ key: m.entity('e', { key: { shop: 'int' } }) }), 'is an int in "e" and a string in "set"'],
  [set({ key: m.entity('e', {} as never) }), 'entity "e": key is undefined'],
  [set({ entity: 'shop' }), 'Give the entity as `key`'],
  [m.entity('e', { key: { x: 'double' } }), 'key "x" has the type "double"'],
  [service({ request: { x: { type: 'int', onwer: 'a' } } }), 'request field "x": there is no option "onwer"'],
  [service({ request: { x: { description: 'a' } } }), 'column "x" has the unknown type undefined'],
  [service({ derived: { x: m.derive('int', () => 1, { owner: 1 as never }) } }), 'owner is 1; give text'],
  [model({ retrainOn: 'drift' }), 'retrainOn is "drift"; give a list'],
  [model({ cooldown: 5 }), 'cooldown 5 is not a duration'],
  [model({ checkSchedule: 'hourly' }), 'checkSchedule "hourly"'],
  [model({ drift: { window: '90m' } }), 'window is "90m"; give whole hours'],
  [model({ drift: { ignore: ['hour'] } }), 'drift ignores "hour", which is not an input'],
  [model({ drift: null }), 'drift is null'],
])('refuses mistake %#', (definition, message) => {
  expect(() => m.project('p', { include: [definition] })).toThrow(message);
});
