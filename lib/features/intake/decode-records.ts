import { isUtf8 } from 'node:buffer';
import type { StreamSource } from '../../definitions/sources.js';
import type { Clock } from '../../ports/clock.js';
import type { KinesisRecord } from '../../ports/event-stream.js';
import { shortHash } from '../../support/hash.js';
import type { Verdict } from '../log/log-once.js';
import { placeAt, type Position, sortable, subsequence } from '../log/positions.js';
import { failureId, type StreamFailure } from '../quarantine.js';
import { type Outcome, recordDecoder, type Refusal } from './record-decoder.js';

export interface StreamRecord extends Position {
  /** Base64. */
  readonly data: string;
  /** Names it in messages. */
  readonly label: string;
  /** The clock that its events must not be ahead of. */
  readonly now: number;
}

export function streamRecords(clock: Clock, records: readonly KinesisRecord[]): StreamRecord[] {
  // Records of one shard share one string, which maps then hash only once.
  let last = { arn: '', prefix: '', shard: '' };
  return records.map(({ kinesis, eventID, eventSourceARN: arn }): StreamRecord => {
    if (arn !== last.arn || eventID.indexOf(last.prefix) !== 0 || last.prefix === '') {
      const end = eventID.indexOf(':');
      last = {
        arn,
        prefix: eventID.slice(0, end + 1),
        shard: `${shortHash(arn, 8)}-${eventID.slice(0, end)}`,
      };
    }
    const arrived = Math.round(kinesis.approximateArrivalTimestamp * 1000);
    return {
      shard: last.shard,
      sequence: sortable(kinesis.sequenceNumber),
      arrived,
      data: kinesis.data,
      label: eventID,
      now: clock.now(arrived),
    };
  });
}

export function decodeRecords(source: StreamSource, records: readonly StreamRecord[]): Verdict {
  const decode = recordDecoder(source);
  const verdict: Verdict = { events: [], bad: [] };
  const take = (outcome: Outcome, record: StreamRecord): void => {
    if ('row' in outcome) verdict.events.push(placeAt(outcome.row, record));
    else verdict.bad.push(failureOf(outcome, record));
  };
  for (const record of records) {
    const outcomes = decode(record.data, record.now);
    if (outcomes.length === 1) take(outcomes[0]!, record);
    else outcomes.forEach((outcome, index) => take(outcome, partOf(record, index)));
  }
  return verdict;
}

/** The place of one event among several in a record. */
function partOf(record: StreamRecord, index: number): StreamRecord {
  return {
    ...record,
    sequence: subsequence(record.sequence, index),
    label: `${record.label}, event ${index + 1}`,
  };
}

function failureOf(
  { problem, data: base64 }: Refusal,
  { label, shard, sequence, arrived }: StreamRecord,
): StreamFailure {
  const data = Buffer.from(base64, 'base64');
  return {
    id: failureId(shard, sequence),
    stage: 'record',
    reason: `Record ${label}: ${problem}`,
    ...(isUtf8(data) ? { event: data.toString() } : { event: base64, encoding: 'base64' }),
    sequence,
    arrived,
  };
}
