import { parseDocument, updateDocument } from '../../ports/documents.js';
import type { Item, ItemStore } from '../../ports/item-store.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Layout } from './layout.js';

const FORMAT = 1;

/** The signature of a set that is being deleted. No definition has it. */
export const DELETED = 'deleted';

/** Half-open. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** A folder of stored rows. It never changes; later runs hide the positions that they replace. */
export interface RowSegment {
  readonly prefix: string;
  readonly rows: number;
  /** Holds the position of every row. */
  readonly span: Span;
  readonly hidden: readonly Span[];
}

/** All that is stored under one meaning of a set. */
export interface Contents extends Layout {
  readonly signature: string;
  /** The serial of the first commit. Online items from before it belong to another meaning. */
  readonly since: number;
  /** Whether rows are stamped with their run's time; null until a transform has returned a row. */
  readonly snapshots: boolean | null;
  readonly segments: readonly RowSegment[];
  /** The time that runs have covered, in order. */
  readonly covered: readonly Span[];
  /** Where the next run starts. */
  readonly cursor: number;
  /** Positions whose keys may be out of date online. */
  readonly unsynced: Span | null;
  /** The latest run that is wholly online; null until one is. */
  readonly served: number | null;
  /** False while only runs have been made, which need not reach back to the sources' first row. */
  readonly isBackfilled: boolean;
  /** A backfill that stopped part way, and how far it had come. */
  readonly unfinished: { readonly request: string; readonly reached: number } | null;
}

/** The one pointer of a batch set. Every change to what the set holds is one write of it. */
export interface SetState {
  readonly format: number;
  /** Counts changes of `contents`. */
  readonly serial: number;
  /** The turn that made the last change, so that a retried step knows its own work. */
  readonly changedBy: string | null;
  readonly paused: boolean;
  /** `pid` is given on the laptop. */
  readonly lease: { readonly holder: string; readonly at: number; readonly pid?: number } | null;
  readonly contents: Contents | null;
  /** Folders no longer in use, kept a while for queries that began when they were. */
  readonly retired: readonly { readonly prefix: string; readonly at: number }[];
}

const BLANK: SetState = {
  format: FORMAT,
  serial: 0,
  changedBy: null,
  paused: false,
  lease: null,
  contents: null,
  retired: [],
};

export function setStateKey(set: string): string {
  return `batch#${set}`;
}

export function setPrefix(set: string): string {
  return `batch/${set}/`;
}

export function decodeSetState(set: string, item: Item | undefined): SetState {
  const state = item ? parseDocument<SetState>(item.body) : BLANK;
  checkFormat(`Set "${set}"`, state.format, FORMAT);
  return state;
}

export async function readSetState(items: ItemStore, set: string): Promise<SetState> {
  const [item] = await items.get([setStateKey(set)]);
  return decodeSetState(set, item);
}

export function updateSetState(
  items: ItemStore,
  set: string,
  change: (state: SetState) => SetState,
): Promise<SetState> {
  return updateDocument(items, setStateKey(set), (item) => decodeSetState(set, item), change);
}

export function changedMeaning(set: string): string {
  return `Set "${set}" has changed its meaning since its rows were stored. Run \`millrace backfill ${set}\`, or change it back.`;
}

export function nothingStored(set: string): string {
  return `nothing is stored yet. Run \`millrace backfill ${set}\`.`;
}
