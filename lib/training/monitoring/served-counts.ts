// Each process keeps one object per version and hour, and overwrites it with its running totals. So no two
// writers meet, and a write that is repeated or late can never count a row twice.
import pMap from 'p-map';
import { parseDocument } from '../../ports/documents.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { checkFormat } from '../../support/stored-format.js';
import { floorTo, HOUR, iso } from '../../support/time.js';
import type { InputReference } from './reference.js';

export const DRIFT_FOLDER = 'drift/';

const FORMAT = 1;
/** Past this many objects, an even sample of them is read. */
const MAX_READ = 2000;

export interface ServedCounts {
  readonly format: number;
  rows: number;
  /** By input and bin, as in the version's reference. */
  readonly counts: number[][];
}

interface Version {
  readonly model: string;
  readonly version: number;
}

export function noCounts(reference: readonly InputReference[]): ServedCounts {
  return { format: FORMAT, rows: 0, counts: reference.map(({ counts }) => counts.map(() => 0)) };
}

function folderOf({ model, version }: Version): string {
  return `${DRIFT_FOLDER}${model}/${version}/`;
}

/** What the keys of the hour that holds `time` start with. */
export function hourPrefix(version: Version, time: number): string {
  return `${folderOf(version)}${iso(floorTo(time, HOUR)).slice(0, 13)}_`;
}

/** The totals of the hours from that of `from` through that of `to`. */
export async function readServedCounts(
  objects: ObjectStore,
  version: Version,
  reference: readonly InputReference[],
  { from, to }: { readonly from: number; readonly to: number },
): Promise<ServedCounts> {
  const end = hourPrefix(version, to + HOUR);
  const found = (await objects.list(folderOf(version), hourPrefix(version, from))).filter(
    ({ key }) => key < end,
  );
  const stride = Math.ceil(found.length / MAX_READ);
  const sum = noCounts(reference);
  const add = async ({ key }: { key: string }): Promise<void> => {
    const body = await objects.get(key);
    if (!body) return;
    const { format, rows, counts } = parseDocument<ServedCounts>(body);
    checkFormat(`The counts at ${objects.locate(key)}`, format, FORMAT);
    sum.rows += rows;
    counts.forEach((bins, input) => bins.forEach((count, bin) => (sum.counts[input]![bin]! += count)));
  };
  await pMap(
    found.filter((_object, place) => place % stride === 0),
    add,
    { concurrency: 32 },
  );
  return sum;
}
