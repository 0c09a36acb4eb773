import type { StreamSource } from '../../definitions/sources.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { CellRow } from '../../values/types.js';
import { positionOf, type Sequences } from './positions.js';
import { generationPrefix } from './prefixes.js';

/** What one task reads. */
const GROUP = { rows: 250_000, size: 64 * 2 ** 20, files: 500 };

export interface LogFile {
  readonly key: string;
  readonly rows: number;
  readonly size: number;
}

export interface LiveFile extends LogFile {
  readonly shard: string;
  readonly lastSequence: string;
}

/** Every name in the log ends in its number of rows, so work can be sized from a listing. */
export function logFileKey(prefix: string, label: string, rows: number): string {
  return `${prefix}${label}_${rows}.parquet`;
}

export async function listLogFiles(objects: ObjectStore, prefix: string, after?: string): Promise<LogFile[]> {
  return (await objects.list(prefix, after)).flatMap(({ key, size }) => {
    const rows = /_(\d+)\.parquet$/.exec(key)?.[1];
    return rows === undefined ? [] : { key, size, rows: Number(rows) };
  });
}

/** Neighbouring files, as many to a group as one task should read. */
export function groupFiles(files: readonly LogFile[], mostRows = GROUP.rows): LogFile[][] {
  const groups: LogFile[][] = [];
  let [group, rows, size] = [[] as LogFile[], Infinity, 0];
  for (const file of files) {
    if (rows + file.rows > mostRows || size + file.size > GROUP.size || group.length === GROUP.files) {
      [group, rows, size] = [[], 0, 0];
      groups.push(group);
    }
    group.push(file);
    rows += file.rows;
    size += file.size;
  }
  return groups;
}

function stamp(wall: number): string {
  return String(wall).padStart(13, '0');
}

/** The name for events of one shard, in order, each with its position columns. */
export function liveFileKey(
  source: StreamSource,
  generation: number,
  wall: number,
  events: readonly CellRow[],
): string {
  const { shard, sequence } = positionOf(events.at(-1) ?? {});
  return logFileKey(
    generationPrefix(source, generation),
    `${stamp(wall)}_${shard}_${sequence}`,
    events.length,
  );
}

/** Some generations' files in the order they were named: all of them, or those named since a wall time. */
export async function listLive(
  objects: ObjectStore,
  source: StreamSource,
  generations: readonly number[],
  since?: number,
): Promise<LiveFile[]> {
  const listings = generations.map(async (generation) => {
    const prefix = generationPrefix(source, generation);
    const files = await listLogFiles(
      objects,
      prefix,
      since === undefined ? undefined : prefix + stamp(since),
    );
    return files.map((file) => {
      const [, shard = '', lastSequence = ''] = file.key.slice(prefix.length).split('_');
      return { ...file, shard, lastSequence };
    });
  });
  return (await Promise.all(listings)).flat();
}

export function lastSequences(files: readonly LiveFile[], earlier: Sequences): Sequences {
  const through = { ...earlier };
  for (const { shard, lastSequence } of files) {
    if (lastSequence > (through[shard] ?? '')) through[shard] = lastSequence;
  }
  return through;
}
