import { declaredTask, exampleSources, type Model } from '../definitions/models.js';
import { shapeOf } from '../definitions/views.js';
import { assemble, type Assembly } from '../features/datasets/assemble.js';
import { type Problems, problemTally } from '../features/problems.js';
import { positionInFile } from '../features/row-number.js';
import type { ObjectStore } from '../ports/object-store.js';
import { getOrAdd } from '../support/collections.js';
import { columnOf } from '../values/table.js';
import type { Cell, Schema, Table } from '../values/types.js';
import { type Column, packColumn, packTexts } from './columns.js';
import { entityKeyMaker } from './entities.js';
import { encodeBlock, type ExampleBlock, type Side, SIDES, takeBlock } from './example-blocks.js';
import { MAX_CLASSES } from './labels.js';
import { type Sketch, sketchOf } from './monitoring/sketch.js';
import { inputPacker } from './pack-inputs.js';
import { exampleColumns } from './stage-examples.js';

/** Where one entity's rows of one side lie in a file, and up to two of their labels. */
type BlockEntry = readonly [
  entity: string,
  rows: number,
  start: number,
  end: number,
  labels: readonly string[],
];

interface BlockFile {
  readonly key: string;
  readonly entries: readonly BlockEntry[];
  /** Its labels, up to one more than there may be classes. */
  readonly labels: readonly string[];
}

export interface GroupedExamples {
  readonly files: Readonly<Record<Side, BlockFile>>;
  /** Of each input's training rows. */
  readonly sketches: readonly Sketch[];
  readonly problems: Problems;
}

/** Regroups one part of the training set by entity, into a file of training rows and a file of test rows. */
export async function groupExamples(
  objects: ObjectStore,
  model: Model,
  assembly: Assembly,
  prefix: string,
): Promise<GroupedExamples> {
  const shape = shapeOf(model);
  const pack = inputPacker(shape.view);
  const regresses = declaredTask(model, shape.labelType) === 'regression';
  const tally = problemTally();
  const blocks: Record<Side, Map<string, ExampleBlock[]>> = { train: new Map(), test: new Map() };

  for await (const { table, failures } of assemble(objects, shape.view, exampleColumns(shape), assembly)) {
    for (const [row, reason] of [...failures].sort(([a], [b]) => a - b)) {
      const position = positionInFile(columnOf(table, '_mr_row')[row] as number);
      const source = (columnOf(table, '_mr_test')[row] && exampleSources(model)[1]) || model.examples;
      tally.add(`"${source.name}", row ${position + 1}: ${reason}`);
    }
    const labels = columnOf(table, '_mr_label');
    const whole = {
      rows: table.length,
      labels: regresses ? packColumn('double', labels) : packTexts(labels),
      columns: Object.entries(shape.inputs).map(([name, type]) => pack(name, type, columnOf(table, name))),
    };
    for (const [entity, members] of membersByEntity(table, shape.per, failures)) {
      for (const side of SIDES.filter((one) => members[one].length > 0))
        getOrAdd(blocks[side], entity, () => []).push(takeBlock({ ...whole, entity }, members[side]));
    }
  }

  const write = (side: Side): Promise<BlockFile> =>
    writeBlocks(objects, `${prefix}${assembly.part}-${side}.bin`, blocks[side]);
  const trained = [...blocks.train.values()].flat();
  const sketches = Object.keys(shape.inputs).map((_name, input) =>
    sketchOf(trained.map(({ columns }) => columns[input] as Column)),
  );
  return {
    files: { train: await write('train'), test: await write('test') },
    sketches,
    problems: tally.problems(),
  };
}

type Members = Record<Side, number[]>;

/** A level for each `per` column, so that a key is spelled out once for all the rows that have it. */
interface Branch {
  branches?: Map<Cell, Branch>;
  members?: Members;
}

function membersByEntity(
  table: Table,
  per: Schema,
  leftOut: ReadonlyMap<number, unknown>,
): Map<string, Members> {
  const keyOf = entityKeyMaker(per);
  const columns = Object.keys(per).map((name) => columnOf(table, name));
  const isTest = columnOf(table, '_mr_test');
  const byEntity = new Map<string, Members>();
  const membersAt = (row: number): Members =>
    getOrAdd(byEntity, keyOf(columns.map((cells) => cells[row] ?? null)), () => ({ train: [], test: [] }));
  const root: Branch = {};
  for (let row = 0; row < table.length; row++) {
    if (leftOut.size > 0 && leftOut.has(row)) continue;
    let branch = root;
    for (const cells of columns)
      branch = getOrAdd((branch.branches ??= new Map<Cell, Branch>()), cells[row] ?? null, () => ({}));
    const { train, test } = (branch.members ??= membersAt(row));
    (isTest[row] ? test : train).push(row);
  }
  return byEntity;
}

/** In order of entity, so that neighbouring entities can be read as one range. */
async function writeBlocks(
  objects: ObjectStore,
  key: string,
  byEntity: ReadonlyMap<string, readonly ExampleBlock[]>,
): Promise<BlockFile> {
  const parts: Uint8Array[] = [];
  const labels = new Set<string>();
  let end = 0;
  const entries = [...byEntity.keys()].sort().flatMap((entity) =>
    (byEntity.get(entity) ?? []).map((block): BlockEntry => {
      const bytes = encodeBlock(block);
      parts.push(bytes);
      end += bytes.length;
      const seen = block.labels.kind === 'texts' ? block.labels.dictionary : [];
      for (const label of seen) if (labels.size <= MAX_CLASSES) labels.add(label);
      return [entity, block.rows, end - bytes.length, end, seen.slice(0, 2)];
    }),
  );
  await objects.put(key, Buffer.concat(parts));
  return { key, entries, labels: [...labels] };
}
