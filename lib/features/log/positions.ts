import type { StreamSource } from '../../definitions/sources.js';
import type { CellRow, Schema } from '../../values/types.js';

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

const lengthPrefixes: string[] = [];

/** Sequence numbers have up to 129 digits. Led by their length, they sort as text in any engine. */
export function sortable(sequenceNumber: string): string {
  const digits = sequenceNumber[0] === '0' ? sequenceNumber.replace(/^0+(?=.)/, '') : sequenceNumber;
  return (lengthPrefixes[digits.length] ??= String(digits.length).padStart(3, '0')) + digits;
}

export function subsequence(sequence: string, index: number): string {
  return `${sequence}.${String(index).padStart(7, '0')}`;
}

/** The sequence of the record that an event came from. */
export function recordOf(sequence: string): string {
  const end = sequence.indexOf('.');
  return end < 0 ? sequence : sequence.slice(0, end);
}

/** The columns that a source's log is read with. */
export function loggedSchema(source: StreamSource): Schema {
  return { ...source.schema, ...ORIGIN_COLUMNS };
}

/** Those of them that its live events fill. */
export function liveSchema(source: StreamSource): Schema {
  return { ...source.schema, ...POSITION_COLUMNS, ...(source.derivation && PARTNER_COLUMNS) };
}
