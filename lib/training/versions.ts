import pMap from 'p-map';
import type { Model } from '../definitions/models.js';
import { getDocument, parseDocument } from '../ports/documents.js';
import type { StorePorts } from '../ports/index.js';
import type { ObjectStore } from '../ports/object-store.js';
import { MillraceError } from '../support/errors.js';
import { checkFormat } from '../support/stored-format.js';
import type { Json } from '../values/types.js';
import { changedInputs } from './input-meanings.js';
import { type Manifest, notTrained, readManifest, servingVersion, switchVersion } from './model-registry.js';
import type { EntityStatus, TrainingReport } from './report.js';
import type { SplitRecord } from './splits.js';

export const RECORD_FORMAT = 1;

type Stores = Pick<StorePorts, 'items' | 'objects'>;

export interface SideRecord {
  readonly rows: number;
  /** The times of the first example and of the last; null where there are none. */
  readonly first: string | null;
  readonly last: string | null;
}

/** What the registry says of one version. It is small, whatever the number of entities. */
export interface VersionRecord {
  readonly format: number;
  readonly model: string;
  readonly version: number;
  readonly trainedAt: string;
  /** The version that was serving when this one's training began. */
  readonly previous: number | null;
  readonly data: { readonly train: SideRecord; readonly test: SideRecord; readonly split: SplitRecord };
  /** The model and all that it uses, with functions as their source text. */
  readonly definition: Json;
  /** With its defaults filled in. */
  readonly trainer: Json;
  readonly metrics: TrainingReport['pooled'];
  readonly entities: Readonly<Record<EntityStatus, number>>;
  /** The keys of its manifest and of its full report. */
  readonly manifest: string;
  readonly report: string;
}

function recordsPrefix(model: string): string {
  return `models/${model}/versions/`;
}

export function recordKey(model: string, version: number): string {
  return `${recordsPrefix(model)}${String(version).padStart(9, '0')}.json`;
}

function checked(record: VersionRecord): VersionRecord {
  checkFormat(`Version ${record.version} of model "${record.model}"`, record.format, RECORD_FORMAT);
  return record;
}

/** Newest first. */
export async function listVersions(objects: ObjectStore, model: string): Promise<VersionRecord[]> {
  const found = (await objects.list(recordsPrefix(model))).reverse();
  return pMap(found, async ({ key }) => checked(await getDocument(objects, key)), { concurrency: 16 });
}

/** The version with this number, or else the one that is serving. */
export async function findVersion(
  { items, objects }: Stores,
  model: string,
  wanted?: number,
): Promise<{ record: VersionRecord; manifest: Manifest }> {
  const version = wanted ?? (await servingVersion(items, model))?.version;
  if (version === undefined) throw notTrained(model);
  const body = await objects.get(recordKey(model, version));
  if (!body)
    throw new MillraceError(
      `Model "${model}" has no version ${version}. \`millrace models ${model}\` lists them.`,
    );
  const record = checked(parseDocument(body));
  return { record, manifest: await readManifest(objects, record.manifest) };
}

/** Serves version `to`, or else the one that the serving version replaced. */
export async function rollBack(
  stores: Stores,
  model: Model,
  to?: number,
): Promise<{ from: number; to: number }> {
  const { name } = model;
  const { version: from, previous } = (await findVersion(stores, name)).record;
  const version = to ?? previous;
  if (version === null)
    throw new MillraceError(
      `Version ${from} of model "${name}" replaced no other, so there is none to go back to.`,
    );
  const { record, manifest } = await findVersion(stores, name, version);
  const changed = changedInputs(model)(manifest.terms);
  if (changed.length > 0) {
    throw new MillraceError(
      `Version ${version} of model "${name}" was trained on another definition of ${changed.join(', ')}, ` +
        'so it could not answer. Restore that definition first.',
    );
  }
  if (!(await switchVersion(stores.items, name, from, { version, key: record.manifest })))
    throw new MillraceError(
      `Model "${name}" stopped serving version ${from} meanwhile. See \`millrace models ${name}\`.`,
    );
  return { from, to: version };
}
