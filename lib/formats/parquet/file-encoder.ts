import { type KeyValue, parquetMetadata } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { total } from '../../support/collections.js';
import { columnOf } from '../../values/table.js';
import type { Cell, Table } from '../../values/types.js';
import { writeFooter } from './footer.js';
import { writeChunk, type ColumnLayout } from './write-chunk.js';
import type { ColumnChunk, RowGroup, SchemaElement } from './writer-types.js';

export const PARQUET_MAGIC = 'PAR1';

const GROUP_ROWS = 250_000;

/** A column of a row group, where it lies in `bytes`. */
interface EncodedChunk {
  readonly bytes: Uint8Array;
  readonly chunk: NonNullable<ColumnChunk['meta_data']>;
}

/** Given to the encoders of several files, so that an array of cells which lies alike in them is encoded once. */
export type SharedChunks = Map<readonly Cell[], EncodedChunk & { readonly layout: ColumnLayout }>;

/**
 * Encodes a Parquet file piece by piece. hyparquet-writer's own ParquetWriter writes only version 2 pages,
 * which fewer readers handle, and takes nearly twice as long, so only its byte writer and Snappy are used.
 */
export class FileEncoder {
  private readonly out = new ByteWriter(1 << 14);
  private readonly groups: RowGroup[] = [];

  /** `columns` is keyed by the names that the tables use. */
  constructor(
    private readonly columns: ReadonlyMap<string, ColumnLayout>,
    private readonly keyValues?: KeyValue[],
  ) {
    this.out.appendBytes(Buffer.from(PARQUET_MAGIC));
  }

  /** With `shared`, the file must not be drained. */
  add(table: Table, shared?: SharedChunks): this {
    for (let start = 0; start < table.length; start += GROUP_ROWS) {
      const end = Math.min(start + GROUP_ROWS, table.length);
      const columns = [...this.columns].map(([name, layout]) => {
        const cells = columnOf(table, name);
        if (cells.length !== table.length) {
          throw new RangeError(`Column ${name} has ${cells.length} cells in a table of ${table.length} rows`);
        }
        return this.addChunk(layout, table.length > GROUP_ROWS ? cells.slice(start, end) : cells, shared);
      });
      this.endGroup(columns, BigInt(end - start));
    }
    return this;
  }

  /**
   * Adds rows without decoding them. `files` hold the same rows, and between them every column; each was
   * written by this class, with the same layouts.
   */
  copy(...files: readonly Uint8Array[]): this {
    this.out.ensure(total(files.map(({ length }) => length)));
    const footers = files.map((bytes) => parquetMetadata(bytes, { geoparquet: false }).row_groups);
    footers[0]?.forEach(({ num_rows: rows }, place) => {
      const chunks = new Map(
        files.flatMap((bytes, file) => {
          const group = footers[file]![place];
          if (group?.num_rows !== rows)
            throw new RangeError('Files that are to be put side by side differ in length');
          return group.columns.map(
            ({ meta_data: chunk }) =>
              [chunk!.path_in_schema[0], { bytes, chunk: chunk as EncodedChunk['chunk'] }] as const,
          );
        }),
      );
      const columns = [...this.columns].map(([name, { path }]): ColumnChunk => {
        const found = chunks.get(name);
        if (!found) throw new RangeError(`No file to copy has a column ${name}`);
        return this.copyChunk(found, path);
      });
      this.endGroup(columns, rows);
    });
    return this;
  }

  private addChunk(layout: ColumnLayout, cells: readonly Cell[], shared?: SharedChunks): ColumnChunk {
    if (!shared || layout.elementsOf) return writeChunk(this.out, layout, cells);
    const twin = shared.get(cells);
    if (twin?.layout.plain === layout.plain) return this.copyChunk(twin, layout.path);
    const written = writeChunk(this.out, layout, cells);
    shared.set(cells, { bytes: this.out.getBytes(), chunk: written.meta_data!, layout });
    return written;
  }

  private copyChunk({ bytes, chunk }: EncodedChunk, path: readonly string[]): ColumnChunk {
    const { dictionary_page_offset: dictionary, data_page_offset: data, total_compressed_size: size } = chunk;
    const [from, to] = [dictionary ?? data, BigInt(this.out.offset)];
    this.out.appendBytes(bytes.subarray(Number(from), Number(from + size)));
    const moved = { dictionary_page_offset: dictionary && to, data_page_offset: data - from + to };
    return { file_offset: to, meta_data: { ...chunk, ...moved, path_in_schema: [...path] } };
  }

  private endGroup(columns: ColumnChunk[], rows: bigint): void {
    const size = columns.reduce((sum, chunk) => sum + chunk.meta_data!.total_uncompressed_size, 0n);
    this.groups.push({ columns, num_rows: rows, total_byte_size: size });
  }

  /** The bytes encoded since the last call. */
  drain(): Uint8Array {
    const bytes = new Uint8Array(this.out.getBuffer());
    this.out.index = 0;
    return bytes;
  }

  /** All bytes not yet drained, ending with the footer. */
  finish(): Uint8Array {
    const columns = [...this.columns.values()];
    const schema = [{ name: 'schema', num_children: columns.length }, ...columns.flatMap(schemaElements)];
    writeFooter(this.out, schema, this.groups, this.keyValues);
    this.out.appendBytes(Buffer.from(PARQUET_MAGIC));
    return this.out.getBytes();
  }
}

function schemaElements({ path, element, elementsOf }: ColumnLayout): SchemaElement[] {
  const leaf: SchemaElement = { name: path.at(-1)!, repetition_type: 'OPTIONAL', ...element };
  if (!elementsOf) return [leaf];
  const list = { converted_type: 'LIST', logical_type: { type: 'LIST' } } as const;
  return [
    { name: path[0]!, repetition_type: 'OPTIONAL', num_children: 1, ...list },
    { name: path[1]!, repetition_type: 'REPEATED', num_children: 1 },
    leaf,
  ];
}
