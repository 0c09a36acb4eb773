import type { KeyValue } from 'hyparquet';
import {
  CompressionCodecs,
  ConvertedTypes,
  Encodings,
  FieldRepetitionTypes,
  ParquetTypes,
} from 'hyparquet/src/constants.js';
import type { ByteWriter } from 'hyparquet-writer';
import { ThriftStruct } from './thrift.js';
import type { ColumnChunk, RowGroup, SchemaElement, Statistics } from './writer-types.js';

/** The form that parquet-java parses before it trusts a file. */
const CREATED_BY = 'millrace version 1.0.0 (build 1)';

/** The field that stands for each logical type which Millrace writes. */
const LOGICAL_FIELDS: Readonly<Record<string, number>> = {
  STRING: 1,
  LIST: 3,
  DECIMAL: 5,
  DATE: 6,
  TIMESTAMP: 8,
};

/** Writes a file's `FileMetaData` and its length. The fields' numbers are those of parquet.thrift. */
export function writeFooter(
  out: ByteWriter,
  schema: readonly SchemaElement[],
  groups: readonly RowGroup[],
  keyValues: readonly KeyValue[] | undefined,
): void {
  const start = out.offset;
  const rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
  const leaves = schema.filter(({ type }) => type);
  new ThriftStruct(out)
    .int(1, 1)
    .structs(2, schema, writeElement)
    .long(3, rows)
    .structs(4, groups, (struct, group) =>
      struct.structs(1, group.columns, writeColumn).long(2, group.total_byte_size).long(3, group.num_rows),
    )
    .structs(5, keyValues, (struct, { key, value }) => struct.binary(1, key).binary(2, value))
    .binary(6, CREATED_BY)
    // Without their order, readers ignore the columns' ranges.
    .structs(7, leaves, (order) => order.struct(1).end())
    .end();
  out.appendUint32(out.offset - start);
}

function writeElement(struct: ThriftStruct, element: SchemaElement): void {
  struct
    .int(1, element.type && ParquetTypes.indexOf(element.type))
    .int(2, element.type_length)
    .int(3, element.repetition_type && FieldRepetitionTypes.indexOf(element.repetition_type))
    .binary(4, element.name)
    .int(5, element.num_children)
    .int(6, element.converted_type && ConvertedTypes.indexOf(element.converted_type))
    .int(7, element.scale)
    .int(8, element.precision);
  const logical = element.logical_type;
  if (!logical) return;
  const union = struct.struct(10);
  const details = union.struct(LOGICAL_FIELDS[logical.type]!);
  if (logical.type === 'DECIMAL') details.int(1, logical.scale).int(2, logical.precision);
  if (logical.type === 'TIMESTAMP') {
    const unit = details.flag(1, logical.isAdjustedToUTC).struct(2);
    unit.struct(['MILLIS', 'MICROS', 'NANOS'].indexOf(logical.unit) + 1).end();
    unit.end();
  }
  details.end();
  union.end();
}

function writeColumn(struct: ThriftStruct, { file_offset: offset, meta_data: chunk }: ColumnChunk): void {
  const encodings = chunk!.encodings.map((encoding) => Encodings.indexOf(encoding));
  const details = struct
    .long(2, offset)
    .struct(3)
    .int(1, ParquetTypes.indexOf(chunk!.type))
    .ints(2, encodings)
    .texts(3, chunk!.path_in_schema)
    .int(4, CompressionCodecs.indexOf(chunk!.codec))
    .long(5, chunk!.num_values)
    .long(6, chunk!.total_uncompressed_size)
    .long(7, chunk!.total_compressed_size)
    .long(9, chunk!.data_page_offset)
    .long(11, chunk!.dictionary_page_offset);
  if (chunk!.statistics) writeRange(details.struct(12), chunk!.statistics);
  details.end();
}

/** Only INT64 columns have one. That of a copied timestamp column was read as Dates. */
function writeRange(
  struct: ThriftStruct,
  { null_count: nulls, max_value: max, min_value: min }: NonNullable<Statistics>,
): void {
  const bytesOf = (bound: typeof max): Uint8Array | undefined =>
    bound === undefined
      ? undefined
      : new Uint8Array(
          BigInt64Array.of(bound instanceof Date ? BigInt(bound.getTime()) : (bound as bigint)).buffer,
        );
  struct.long(3, nulls).binary(5, bytesOf(max)).binary(6, bytesOf(min)).end();
}
