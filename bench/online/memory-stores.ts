import { systemClock } from '../../lib/ports/clock.js';
import type { StorePorts } from '../../lib/ports/index.js';
import { type Item, versionAfter } from '../../lib/ports/item-store.js';

/** What DynamoDB and S3 would be asked, and what DynamoDB would bill. */
type Usage = Record<
  'batchGetItem' | 'putItem' | 'readUnits' | 'writeUnits' | 'getObject' | 'putObject' | 'objectBytes',
  number
>;

const KEYS_PER_READ = 100;
/** The names of an item's attributes, its version and its time of expiry. */
const ITEM_OVERHEAD = 20;

/** Stores that take no time, so that only the handler's own work is measured. */
export function memoryStores(): StorePorts {
  const [items, objects] = [new Map<string, Item>(), new Map<string, Uint8Array>()];
  const unused = (): never => {
    throw new Error('The stream handler made a call that is not counted.');
  };
  return {
    items: {
      get: (keys) => Promise.resolve(keys.map((key) => items.get(key))),
      put(writes) {
        for (const write of writes) items.set(write.key, { version: versionAfter(write), body: write.body });
        return Promise.resolve(writes.map(() => true));
      },
    },
    objects: {
      get: (key) => Promise.resolve(objects.get(key)),
      put(key, body) {
        objects.set(key, typeof body === 'string' ? Buffer.from(body) : body);
        return Promise.resolve();
      },
      list: unused,
      deletePrefix: unused,
      locate: (key) => key,
    },
    clock: systemClock(),
    telemetry: { log: (_level, message) => console.error(message), count: () => undefined },
  };
}

export function metered({ items, objects, ...rest }: StorePorts): { ports: StorePorts; usage: Usage } {
  const usage = {
    batchGetItem: 0,
    putItem: 0,
    readUnits: 0,
    writeUnits: 0,
    getObject: 0,
    putObject: 0,
    objectBytes: 0,
  };
  const units = (key: string, body: Uint8Array | undefined, bytesPerUnit: number): number =>
    Math.ceil((key.length + ITEM_OVERHEAD + (body?.length ?? 0)) / bytesPerUnit);
  const ports: StorePorts = {
    ...rest,
    items: {
      async get(keys) {
        usage.batchGetItem += Math.ceil(keys.length / KEYS_PER_READ);
        const found = await items.get(keys);
        keys.forEach((key, index) => (usage.readUnits += units(key, found[index]?.body, 4096)));
        return found;
      },
      put(writes) {
        usage.putItem += writes.length;
        for (const { key, body } of writes) usage.writeUnits += units(key, body, 1024);
        return items.put(writes);
      },
    },
    objects: {
      ...objects,
      get(key) {
        usage.getObject++;
        return objects.get(key);
      },
      put(key, body) {
        usage.putObject++;
        usage.objectBytes += body.length;
        return objects.put(key, body);
      },
    },
  };
  return { ports, usage };
}
