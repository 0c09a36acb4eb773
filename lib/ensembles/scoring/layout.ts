// Where scoring keeps its results, and which run's are current.
import { PREDICTION_COLUMNS } from '../../definitions/ensemble-tables.js';
import type { Scoring } from '../../definitions/ensembles.js';
import { parseDocument, updateDocument } from '../../ports/documents.js';
import type { Item, ItemStore } from '../../ports/item-store.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Schema } from '../../values/types.js';

export const SCORING_FOLDER = 'scoring/';
export const SCORING_ITEM = 'scoring#';

const FORMAT = 1;

/** In a stream's results and failures: the event's id, or else its place in the stream. A replay repeats it. */
export const EVENT_COLUMN = '_mr_event';

export interface Folders {
  readonly results: string;
  readonly failures: string;
}

/** A run's folders or, with no run, a stream's. */
export function foldersOf({ name }: Scoring, run?: string): Folders {
  const prefix = `${SCORING_FOLDER}v1/${name}/${run === undefined ? 'stream' : `runs/${run}`}/`;
  return { results: `${prefix}results/`, failures: `${prefix}failures/` };
}

export function resultColumns({ source }: Scoring): Schema {
  return { ...source.schema, ...PREDICTION_COLUMNS };
}

interface FinishedRun {
  readonly run: string;
  /** On the wall clock. */
  readonly startedAt: number;
  /** As they were then: the source's schema may have changed since. */
  readonly columns: Schema;
}

type Pointer = { readonly format: number; readonly latest?: FinishedRun };

function decode(item: Item | undefined): Pointer {
  const pointer = item ? parseDocument<Pointer>(item.body) : { format: FORMAT };
  checkFormat("A scoring job's record", pointer.format, FORMAT);
  return pointer;
}

export async function latestRun(items: ItemStore, { name }: Scoring): Promise<FinishedRun | undefined> {
  return decode((await items.get([SCORING_ITEM + name]))[0]).latest;
}

/** All of a run becomes visible with this one write, unless one that began later has already finished. */
export async function publishRun(items: ItemStore, { name }: Scoring, run: FinishedRun): Promise<void> {
  await updateDocument(items, SCORING_ITEM + name, decode, (pointer) =>
    (pointer.latest?.startedAt ?? 0) > run.startedAt ? pointer : { ...pointer, latest: run },
  );
}
