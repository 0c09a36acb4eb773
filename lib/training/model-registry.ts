import { getDocument, parseDocument, updateDocument } from '../ports/documents.js';
import type { Item, ItemStore } from '../ports/item-store.js';
import type { ObjectStore } from '../ports/object-store.js';
import { MillraceError } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { checkFormat } from '../support/stored-format.js';
import type { ColumnType, Json, Schema } from '../values/types.js';
import type { InputMeaning } from './input-meanings.js';
import type { InputReference } from './monitoring/reference.js';
import type { SplitRecord } from './splits.js';

const POINTER_FORMAT = 1;
export const MANIFEST_FORMAT = 1;

/** An immutable artifact, and the version that trained it. */
export interface ArtifactRef {
  readonly version: number;
  readonly key: string;
}

/** What one version learned from. Versions with equal terms can be compared, and can share artifacts. */
export interface Terms {
  readonly inputs: readonly InputMeaning[];
  readonly per: Schema;
  readonly label: { readonly type: ColumnType; readonly meaning: string };
  /** The JSON forms of the classes, in order. None for a regression. */
  readonly classes: readonly Json[];
}

/** One version of a model: all that serving needs to find the right artifact for a row. */
export interface Manifest {
  readonly format: number;
  readonly model: string;
  readonly version: number;
  readonly terms: Terms;
  /** No artifact named here learned from a row that this split tests on. */
  readonly split: SplitRecord;
  /** The trainer's kind. */
  readonly trainer: string;
  /** Of the training rows of the run that made this version. Without it, drift is not measured. */
  readonly reference?: readonly InputReference[];
  readonly global: ArtifactRef;
  readonly entities: readonly (readonly [key: string, artifact: ArtifactRef])[];
}

interface Pointer {
  readonly format: number;
  /** The last version number given out. A run that fails leaves its number unused. */
  readonly allocated: number;
  /** The highest version that has served. It outlasts a rollback, which a repeated step must not undo. */
  readonly published: number;
  /** `key` is the manifest's. */
  readonly serving: ArtifactRef | null;
}

function pointerKey(model: string): string {
  return `model#${model}`;
}

function decodePointer(item: Item | undefined): Pointer {
  if (!item) return { format: POINTER_FORMAT, allocated: 0, published: 0, serving: null };
  const pointer = parseDocument<Pointer>(item.body);
  checkFormat("A model's record", pointer.format, POINTER_FORMAT);
  return pointer;
}

export async function servingVersion(items: ItemStore, model: string): Promise<ArtifactRef | null> {
  const [item] = await items.get([pointerKey(model)]);
  return decodePointer(item).serving;
}

export function notTrained(model: string): MillraceError {
  return new MillraceError(`Model "${model}" has not been trained. Run \`millrace train ${model}\`.`);
}

export async function allocateVersion(items: ItemStore, model: string): Promise<number> {
  const next = (pointer: Pointer): Pointer => ({ ...pointer, allocated: pointer.allocated + 1 });
  return (await updateDocument(items, pointerKey(model), decodePointer, next)).allocated;
}

/** No key under it is ever written with other content, so what is read from it can be cached for good. */
export function versionPrefix(model: string, version: number, run: string): string {
  return `models/${model}/${version}-${shortHash(run, 8)}/`;
}

export async function readManifest(objects: ObjectStore, key: string): Promise<Manifest> {
  const manifest = await getDocument<Manifest>(objects, key);
  checkFormat(`The model version at ${objects.locate(key)}`, manifest.format, MANIFEST_FORMAT);
  return manifest;
}

/** All of a version starts serving with this one write, unless a run that began later has already published. */
export async function publishVersion(items: ItemStore, model: string, version: ArtifactRef): Promise<void> {
  await updateDocument(items, pointerKey(model), decodePointer, (pointer) =>
    pointer.published < version.version
      ? { ...pointer, published: version.version, serving: version }
      : pointer,
  );
}

/** Serves `to` if `from` is still serving, and says whether `to` now is. */
export async function switchVersion(
  items: ItemStore,
  model: string,
  from: number,
  to: ArtifactRef,
): Promise<boolean> {
  const { serving } = await updateDocument(items, pointerKey(model), decodePointer, (pointer) =>
    pointer.serving?.version === from ? { ...pointer, serving: to } : pointer,
  );
  return serving?.version === to.version;
}
