import type { writeMetadata } from 'hyparquet-writer/src/metadata.js';

// hyparquet-writer pins its own copy of hyparquet, whose types differ slightly from the copy that we read with.
type FileMetaData = Parameters<typeof writeMetadata>[1];

export type SchemaElement = FileMetaData['schema'][number];
export type RowGroup = FileMetaData['row_groups'][number];
export type ColumnChunk = RowGroup['columns'][number];
export type Statistics = NonNullable<ColumnChunk['meta_data']>['statistics'];
