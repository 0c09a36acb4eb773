import type { StreamSource } from '../../definitions/sources.js';
import { decodeTable, encodeTable } from '../../formats/stored-table.js';
import { getObject } from '../../ports/documents.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { rowAt, tableOf } from '../../values/table.js';
import type { CellRow, Schema, Table } from '../../values/types.js';
import { generationPrefix } from './prefixes.js';

/** What one task reads. */
const GROUP = { rows: 250_000, size: 64 * 2 ** 20, files: 500 };

/** Where an event stood in its stream. Sequences are padded so that they sort as text. */
export interface Position {
  readonly shard: string;
  /** Its record's, followed by a subsequence if the record gave several events. */
  readonly sequence: string;
  /** When the stream took it, on the wall clock. A replay repeats it. */
  readonly arrived: number;
}

/** A sequence for each shard. */
export type Sequences = Readonly<Record<string, string>>;

const POSITION_COLUMNS: Schema = { _mr_shard: 'string', _mr_sequence: 'string', _mr_arrived: 'timestamp' };
const PARTNER_COLUMNS: Schema = { _mr_partner_shard: 'string', _mr_partner_sequence: 'string' };

/**
 * Live events have a position, and a pair of two live events has its partner's too. Loaded history has instead
 * `_mr_order`, its place in its files. A file may leave out those that its events lack.
 */
export const ORIGIN_COLUMNS: Schema = { ...POSITION_COLUMNS, _mr_order: 'double', ...PARTNER_COLUMNS };

export interface LogFile {
  readonly key: string;
  readonly rows: number;
  readonly size: number;
}

export interface LiveFile extends LogFile {
  readonly shard: string;
  readonly lastSequence: string;
}

/** Adds the position columns to the row itself. */
export function placeAt(row: CellRow, { shard, sequence, arrived }: Position): CellRow {
  row._mr_shard = shard;
  row._mr_sequence = sequence;
  row._mr_arrived = arrived;
  return row;
}

export function positionOf(row: CellRow): Position {
  return {
    shard: row._mr_shard as string,
    sequence: row._mr_sequence as string,
    arrived: row._mr_arrived as number,
  };
}

/** Sequence numbers have up to 129 digits. Led by their length, they sort as text in any engine. */
export function sortable(sequenceNumber: string): string {
  const digits = sequenceNumber[0] === '0' ? sequenceNumber.replace(/^0+(?=.)/, '') : sequenceNumber;
  const { length } = digits;
  return `${length < 10 ? '00' : length < 100 ? '0' : ''}${length}` + digits;
}

export function subsequence(sequence: string, index: number): string {
  return `${sequence}.${String(index).padStart(7, '0')}`;
}

/** The sequence of the record that an event came from. */
export function recordOf(sequence: string): string {
  const end = sequence.indexOf('.');
  return end < 0 ? sequence : sequence.slice(0, end);
}

export function tailPrefix(source: StreamSource, compaction: string): string {
  return `log/v1/${source.name}/tail/${compaction}/`;
}

export function historyPrefix(source: StreamSource, backfill?: string): string {
  return `log/v1/${source.name}/history/${backfill === undefined ? '' : `${backfill}/`}`;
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
export function groupFiles(files: readonly LogFile[]): LogFile[][] {
  const groups: LogFile[][] = [];
  let [group, rows, size] = [[] as LogFile[], Infinity, 0];
  for (const file of files) {
    if (rows + file.rows > GROUP.rows || size + file.size > GROUP.size || group.length === GROUP.files) {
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

export function encodeLogRows(source: StreamSource, events: readonly CellRow[]): Uint8Array {
  const schema = { ...source.schema, ...POSITION_COLUMNS, ...(source.derivation && PARTNER_COLUMNS) };
  return encodeTable(schema, tableOf(schema, events));
}

export async function decodeLogRows(source: StreamSource, body: Uint8Array): Promise<CellRow[]> {
  const table = await decodeTable(body, { ...source.schema, ...ORIGIN_COLUMNS });
  return Array.from({ length: table.length }, (_row, index) => rowAt(table, index));
}

export async function readLogFile(objects: ObjectStore, source: StreamSource, key: string): Promise<Table> {
  return decodeTable(await getObject(objects, key), { ...source.schema, ...ORIGIN_COLUMNS });
}
