import { PackReader } from '../../formats/message-pack/reader.js';
import { PackWriter } from '../../formats/message-pack/writer.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Position } from '../log/positions.js';
import type { Buckets } from './buckets.js';
import type { KeyState } from './key-state.js';

const FORMAT = 1;

const writer = new PackWriter();

/**
 * [format, build, newest, horizon, overflowed,
 *  features: [signature, buckets: [time, ...partial][]][], marks: [shard, sequence, arrived][], ids: number[]]
 */
export function encodeState({
  build,
  newest,
  horizon,
  overflowed,
  features,
  marks,
  ids,
}: KeyState): Uint8Array {
  return writer.packed(() => {
    writer.list(8).number(FORMAT).number(build).number(newest).number(horizon).value(overflowed);
    writer.list(features.size);
    for (const [signature, buckets] of features) {
      writer.list(2).text(signature).list(buckets.length);
      for (const { time, partial } of buckets)
        writer
          .list(1 + partial.length)
          .number(time)
          .values(partial);
    }
    writer.list(marks.size);
    for (const { shard, sequence, arrived } of marks.values())
      writer.list(3).text(shard).text(sequence).number(arrived);
    writer.list(ids.size);
    for (const id of ids) writer.number(id);
  });
}

export function decodeState(body: Uint8Array): KeyState {
  const reader = new PackReader(body);
  reader.list();
  checkFormat('An online item', reader.value(), FORMAT);
  const state: KeyState = {
    build: reader.value() as number,
    newest: reader.value() as number,
    horizon: reader.value() as number,
    features: new Map(),
    marks: new Map(),
    ids: new Set(),
    overflowed: reader.value() as boolean,
  };
  for (let left = reader.list(); left > 0; left--) {
    reader.list();
    state.features.set(reader.value() as string, readBuckets(reader));
  }
  for (let left = reader.list(); left > 0; left--) {
    reader.list();
    const mark = { shard: reader.value(), sequence: reader.value(), arrived: reader.value() } as Position;
    state.marks.set(mark.shard, mark);
  }
  for (let left = reader.list(); left > 0; left--) state.ids.add(reader.value() as number);
  return state;
}

function readBuckets(reader: PackReader): Buckets {
  const buckets: Buckets = [];
  for (let left = reader.list(); left > 0; left--) {
    const length = reader.list();
    buckets.push({ time: reader.value() as number, partial: reader.values(length - 1) });
  }
  return buckets;
}
