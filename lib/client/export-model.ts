import { mkdir, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import pMap from 'p-map';
import { findDefinition } from '../definitions/registry.js';
import { getDocument, jsonLines } from '../ports/documents.js';
import { codeOf, MillraceError, show } from '../support/errors.js';
import type { Artifact } from '../training/artifact.js';
import { entityFileName, entityValue } from '../training/entities.js';
import { exportOnnx } from '../training/export-onnx.js';
import type { ArtifactRef } from '../training/model-registry.js';
import { findVersion } from '../training/versions.js';
import type { Json } from '../values/types.js';
import type { Registry } from './model-versions.js';

interface ExportOptions {
  /** A folder, or an .onnx file for one model: the entity's, or else the global one. */
  readonly out: string;
  /** One entity's value, or the JSON of its list of values. */
  readonly entity?: string;
  readonly version?: number;
}

interface ExportedModel {
  readonly model: string;
  readonly entity: Json;
  readonly version: number;
  readonly file: string;
  readonly classes: readonly Json[];
  /** What the file takes. A script's model has a column for each category listed, and any other a string input. */
  readonly inputs: Artifact['inputs'];
}

/** Writes an ONNX file per model and, in a folder, an index.jsonl that says which is whose. */
export async function exportModel(
  registry: Registry,
  name: string,
  { out, entity, version }: ExportOptions,
): Promise<ExportedModel[]> {
  findDefinition(registry.project, name, 'model');
  const { manifest } = await findVersion(registry, name, version);
  const isFile = out.endsWith('.onnx');
  let chosen: (readonly [string | null, ArtifactRef])[] = [
    [null, manifest.global],
    ...(isFile ? [] : manifest.entities),
  ];
  if (entity !== undefined)
    chosen = manifest.entities.filter(([key]) => key === entity || entityValue(key) === entity);
  if (chosen.length === 0) {
    throw new MillraceError(
      `Version ${manifest.version} of model "${name}" has no model for ${show(entity)}; the global one serves it. ` +
        `Entities are written like ${manifest.entities[0]?.[0] ?? 'the values of `per`'}.`,
    );
  }

  const { classes } = manifest.terms;
  const exportOne = async ([key, ref]: (typeof chosen)[number]): Promise<ExportedModel> => {
    const artifact = await getDocument<Artifact>(registry.objects, ref.key);
    const about = { model: name, entity: key === null ? null : entityValue(key), version: ref.version };
    const file = isFile ? out : join(out, fileName(key));
    await write(file, exportOnnx(artifact, classes, about));
    const { scripted } = artifact;
    const inputs = artifact.inputs.map(({ name: input, categories }, index) => ({
      name: input,
      categories: scripted?.oneHot[index]?.map((code) => categories?.[code] as string) ?? categories,
    }));
    const given = scripted?.seen.map((label) => classes[label] as Json) ?? classes;
    return { ...about, file, classes: given, inputs };
  };
  const exported = await pMap(chosen, exportOne, { concurrency: 8 });
  const index = exported.map((line) => ({ ...line, file: basename(line.file) }));
  if (!isFile) await write(join(out, 'index.jsonl'), jsonLines(index));
  return exported;
}

/** Readable, and made distinct by a hash, because file systems may ignore case. */
function fileName(key: string | null): string {
  if (key === null) return 'global.onnx';
  const words = key.match(/[a-z0-9]+/gi) ?? [];
  return `${[...words.slice(0, 4).map((word) => word.slice(0, 30)), entityFileName(key).slice(0, 12)].join('-')}.onnx`;
}

async function write(file: string, body: Uint8Array | string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, body);
  } catch (error) {
    throw new MillraceError(
      `${file} cannot be written (${String(codeOf(error))}). Name another place with --out.`,
    );
  }
}
