import type { DecodedArray, RowGroup, SchemaTree } from 'hyparquet';
import { assembleLists, assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getMaxDefinitionLevel, getTreePath } from 'hyparquet/src/schema.js';
import type { ColumnType } from '../../values/types.js';
import { rawJson } from '../raw-json.js';
import { valueReading } from './decode-values.js';
import { decoding, type ParquetFile } from './parquet-file.js';
import { readPages, type Page, type ValueDecoder } from './read-pages.js';

export interface ParquetColumn {
  readonly name: string;
  /** Structs, maps and lists of them are read as JSON text, so their type is string. */
  readonly type: ColumnType;
  readonly node: SchemaTree;
  /** A value per row of the group, in runs of any length. `decode` replaces a scalar column's decoder. */
  read(group: RowGroup, decode?: ValueDecoder): AsyncGenerator<readonly unknown[]>;
}

export function columnsOf(file: ParquetFile): ParquetColumn[] {
  return file.root.children.map((node) => {
    const { name } = node.element;
    const leaf = scalarOrListLeaf(node);
    if (!leaf) return { name, node, type: 'string', read: (group) => readNested(file, group, node) };

    const { type, decode: ownDecode } = valueReading(leaf.element);
    const path = getTreePath(file.root, leaf.path);
    const valueLevel = getMaxDefinitionLevel(path);
    const repeatedAt = path.findIndex(
      ({ element }, depth) => depth > 0 && element.repetition_type === 'REPEATED',
    );
    const pages = (group: RowGroup, decode = ownDecode): AsyncGenerator<Page> =>
      readPages(file, group, leaf, decode);
    if (repeatedAt < 0) return { name, node, type, read: (group, decode) => withNulls(pages(group, decode)) };
    const elementLevel = getMaxDefinitionLevel(path.slice(0, repeatedAt + 1));
    return {
      name,
      node,
      type: `${type}[]`,
      read: (group) => asLists(pages(group), elementLevel, valueLevel),
    };
  });
}

/** Lists come in three shapes: a repeated value, or a LIST around one, directly or through a repeated group. */
function scalarOrListLeaf(node: SchemaTree): SchemaTree | undefined {
  if (node.children.length === 0) return node;
  const isList = node.element.converted_type === 'LIST' || node.element.logical_type?.type === 'LIST';
  const [repeated] = node.children;
  if (!isList || !repeated || repeated.children.length > 1) return undefined;
  const [element] = repeated.children;
  if (!element) return repeated;
  return element.children.length === 0 && element.element.repetition_type !== 'REPEATED'
    ? element
    : undefined;
}

async function* withNulls(pages: AsyncIterable<Page>): AsyncGenerator<readonly unknown[]> {
  for await (const { values, definitions } of pages) {
    let next = 0;
    yield definitions.length <= values.length
      ? values
      : definitions.map((level) => (level ? values[next++] : null));
  }
}

async function* asLists(
  pages: AsyncIterable<Page>,
  elementLevel: number,
  valueLevel: number,
): AsyncGenerator<unknown[]> {
  let rows: (unknown[] | null)[] = [];
  for await (const { values, definitions, repetitions } of pages) {
    let next = 0;
    for (let at = 0; at < repetitions.length; at++) {
      const level = definitions[at] ?? valueLevel;
      if (repetitions[at] === 0) rows.push(level >= elementLevel - 1 ? [] : null);
      if (level >= elementLevel) rows.at(-1)?.push(level === valueLevel ? values[next++] : null);
    }
    // The last list may go on in the next page.
    yield rows.slice(0, -1);
    rows = rows.slice(-1);
  }
  yield rows;
}

async function* readNested(file: ParquetFile, group: RowGroup, node: SchemaTree): AsyncGenerator<unknown[]> {
  const parts = new Map<string, DecodedArray>();
  for (const leaf of leavesOf(node)) {
    const { type, decode } = valueReading(leaf.element);
    const toJson = rawJson(type);
    const path = getTreePath(file.root, leaf.path);
    const rows: unknown[] = [];
    for await (const page of readPages(file, group, leaf, (physical) => decode(physical).map(toJson))) {
      // For a leaf with no optional level above it, this returns the values and adds nothing to `rows`.
      const assembled = decoding(file, () =>
        assembleLists(rows, page.definitions, page.repetitions, page.values as unknown[], path),
      );
      if (assembled !== rows) for (const value of assembled) rows.push(value);
    }
    parts.set(leaf.path.join('.'), rows);
  }
  decoding(file, () => assembleNested(parts, node, DEFAULT_PARSERS));
  const rows = parts.get(node.element.name) as unknown[];
  yield rows.map((value) => (value === null || value === undefined ? null : JSON.stringify(value)));
}

function leavesOf(node: SchemaTree): SchemaTree[] {
  return node.children.length === 0 ? [node] : node.children.flatMap(leavesOf);
}
