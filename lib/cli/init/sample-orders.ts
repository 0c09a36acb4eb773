import { hash52 } from '../../support/hash.js';
import { DAY, iso, MINUTE } from '../../support/time.js';

export const SAMPLE_DAYS = 28;
const ORDERS = 3000;
/** The last shop is too small for a model of its own, and shows the fallback to the global one. */
const SHOPS = [
  { name: 'harbour', upTo: 0.4, minutesPerKm: 3 },
  { name: 'market', upTo: 0.7, minutesPerKm: 4 },
  { name: 'station', upTo: 0.95, minutesPerKm: 2.5 },
  { name: 'hilltop', upTo: 1, minutesPerKm: 5 },
];

export const SAMPLE_NOTE = `# Generated data

\`millrace init\` made up generated-orders.csv. It describes no real shop or order, and a model's scores on it
say nothing about real data. A delivery's time is its distance at the shop's speed, plus how busy the shop is that
day, plus noise. The orders cover the ${SAMPLE_DAYS} days before the file was written.
`;

/** Made-up orders as CSV, all delivered before `now`, so that windows read just afterwards are not empty. */
export function sampleOrders(now: number): string {
  const draw = (...seed: unknown[]): number => hash52(seed.join()) / 2 ** 52;
  const written = (time: number): string => `${iso(time).slice(0, 19)}Z`;
  const start = now - SAMPLE_DAYS * DAY;
  const span = SAMPLE_DAYS * DAY - 90 * MINUTE;
  const lines = Array.from({ length: ORDERS }, (_line, order) => {
    const elapsed = (span * (order + draw('time', order))) / ORDERS;
    const shop = SHOPS.find(({ upTo }) => draw('shop', order) < upTo)!;
    const km = 0.5 + 6 * draw('km', order);
    const busy = 18 * draw('busy', shop.name, Math.floor(elapsed / DAY));
    const minutes = 8 + km * shop.minutesPerKm + busy + 10 * draw('noise', order);
    const times = [start + elapsed, start + elapsed + minutes * MINUTE].map(written);
    return [`generated-${order + 1}`, ...times, shop.name, km.toFixed(1), minutes.toFixed(1)].join();
  });
  return ['order_id,ordered,delivered,shop,km,minutes', ...lines, ''].join('\n');
}
