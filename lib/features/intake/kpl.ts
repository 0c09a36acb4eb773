import { hash } from 'node:crypto';
import { fieldsOf } from '../../formats/protobuf-fields.js';

const MAGIC = 0xf3899ac2;
const MAGIC_BYTES = 4;
const DIGEST_BYTES = 16;
/** The numbers of the fields `AggregatedRecord.records` and `Record.data`. */
const [RECORDS, DATA] = [3, 3];

export function isAggregated(data: Buffer): boolean {
  return data.length > MAGIC_BYTES + DIGEST_BYTES && data.readUInt32BE(0) === MAGIC;
}

/**
 * The records that the Kinesis Producer Library packed into one, or undefined if it is damaged. Unlike the
 * Kinesis Client Library, this keeps records whose keys belong to another shard: dropping one could lose it.
 */
export function deaggregate(data: Buffer): Buffer[] | undefined {
  const message = data.subarray(MAGIC_BYTES, -DIGEST_BYTES);
  if (!hash('md5', message, 'buffer').equals(data.subarray(-DIGEST_BYTES))) return undefined;
  try {
    return fieldsOf(message, RECORDS).map((record) => Buffer.from(fieldsOf(record, DATA).at(-1) ?? []));
  } catch {
    return undefined;
  }
}
