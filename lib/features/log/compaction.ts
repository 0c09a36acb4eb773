import type { StreamSource } from '../../definitions/sources.js';
import { readTables } from '../../formats/read-tables.js';
import { encodeTable } from '../../formats/stored-table.js';
import type { StorePorts } from '../../ports/index.js';
import { total } from '../../support/collections.js';
import { concatTables } from '../../values/table.js';
import type { Schema } from '../../values/types.js';
import { groupFiles, lastSequences, listLive, listLogFiles, logFileKey } from './log-files.js';
import { ORIGIN_COLUMNS } from './positions.js';
import { generationPrefix, generationsOf, packedPrefix, tailPrefix } from './prefixes.js';
import { readTailEnds, writeTailEnds } from './snapshot.js';
import { changeSourceState, readSourceState } from './source-state.js';

/** A file with fewer rows and bytes than these is packed again next time. */
const FULL = { rows: 50_000, size: 16 * 2 ** 20 };

export interface Packing {
  readonly inputs: readonly string[];
  readonly output: string;
  /** Every column ever logged, so that one which left the schema is kept. */
  readonly schema: Schema;
}

/** Moves generations [firstLive, next) and the old tail into packed files and a new tail. */
export interface Compaction {
  readonly firstLive: number;
  readonly next: number;
  readonly oldTail: string | null;
  readonly tail: string;
  readonly files: number;
}

/**
 * Seals the live generations and plans their packing. Readers drop repeats by position, so a packed copy may
 * appear beside its original at any time; and no folder that a reader may know of loses a file for a day.
 */
export async function beginCompaction(
  { objects, items }: StorePorts,
  source: StreamSource,
  run: string,
): Promise<{ compaction: Compaction; packings: Packing[] } | undefined> {
  const open = await readSourceState(items, source);
  if (!open || (await listLive(objects, source, generationsOf(open))).length === 0) return undefined;
  const state = await changeSourceState(items, source, (current) => ({
    ...current,
    generation: Math.max(current.generation, open.generation + 1),
  }));
  const { firstLive, generation: next, tail: oldTail } = state;
  const sealed = await listLive(objects, source, generationsOf(state).slice(0, -1));
  const tail = tailPrefix(source, `${next}-${run}`);
  await writeTailEnds(objects, tail, lastSequences(sealed, await readTailEnds(objects, oldTail)));

  const schema = { ...state.columns, ...ORIGIN_COLUMNS };
  const packings = groupFiles([
    ...(oldTail === null ? [] : await listLogFiles(objects, oldTail)),
    ...sealed,
  ]).map((files, index) => {
    const [rows, size] = [total(files.map((file) => file.rows)), total(files.map((file) => file.size))];
    const prefix = rows >= FULL.rows || size >= FULL.size ? packedPrefix(source, state.packed) : tail;
    return {
      inputs: files.map(({ key }) => key),
      output: logFileKey(prefix, `${next}-${run}-${index}`, rows),
      schema,
    };
  });
  return { compaction: { firstLive, next, oldTail, tail, files: sealed.length }, packings };
}

export async function pack({ objects }: StorePorts, { inputs, output, schema }: Packing): Promise<void> {
  const tables = await readTables(objects, inputs, schema);
  await objects.put(output, encodeTable(schema, concatTables(tables)));
}

/** Points readers away from what was packed, unless another compaction has done so first. */
export async function commitCompaction(
  { items, clock }: StorePorts,
  source: StreamSource,
  { firstLive, next, oldTail, tail }: Compaction,
): Promise<void> {
  const at = clock.wall();
  await changeSourceState(items, source, (state) => {
    if (state.tail === tail || state.retired.some(({ prefix }) => prefix === tail)) return state;
    if (state.firstLive !== firstLive || state.tail !== oldTail)
      return { ...state, retired: [...state.retired, { prefix: tail, at }] };
    const left = [
      ...generationsOf({ firstLive, generation: next - 1 }).map((generation) =>
        generationPrefix(source, generation),
      ),
      ...(oldTail === null ? [] : [oldTail]),
    ];
    return {
      ...state,
      firstLive: next,
      tail,
      retired: [...state.retired, ...left.map((prefix) => ({ prefix, at }))],
    };
  });
}
