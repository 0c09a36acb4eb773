import { DAY } from '../../support/time.js';
import { unscaledDecimal } from '../../values/decimal.js';
import { cellParser } from '../../values/parse-cell.js';
import {
  decimalShape,
  elementType,
  storageType,
  type Cell,
  type ColumnType,
  type ScalarType,
  type Schema,
  type StorageType,
} from '../../values/types.js';
import { fixedWidth, plainBooleans, plainDoubles, plainInt64s, plainTexts } from './plain-values.js';
import type { ColumnLayout, ValueLayout } from './write-chunk.js';

const STORAGE_LAYOUTS: Readonly<Record<StorageType, ValueLayout>> = {
  varchar: {
    element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
    plain: plainTexts,
  },
  boolean: { element: { type: 'BOOLEAN' }, plain: plainBooleans },
  bigint: { element: { type: 'INT64' }, plain: plainInt64s },
  double: { element: { type: 'DOUBLE' }, plain: plainDoubles },
};

/** The types that Parquet has a closer match for than their storage type. Decimals depend on their shape. */
const LOGICAL_LAYOUTS: Readonly<Partial<Record<ScalarType, ValueLayout>>> = {
  int: {
    element: { type: 'INT32' },
    plain: fixedWidth(4, (view, offset, cell) => view.setInt32(offset, cell as number, true)),
  },
  float: {
    element: { type: 'FLOAT' },
    plain: fixedWidth(4, (view, offset, cell) => view.setFloat32(offset, cell as number, true)),
  },
  timestamp: {
    element: {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MILLIS',
      logical_type: { type: 'TIMESTAMP', unit: 'MILLIS', isAdjustedToUTC: true },
    },
    plain: plainInt64s,
  },
  date: {
    element: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
    plain: fixedWidth(4, (view, offset, cell) => view.setInt32(offset, (cell as number) / DAY, true)),
  },
};

/** For Millrace's own files. */
export function storedLayouts(schema: Schema): Map<string, ColumnLayout> {
  return layoutsOf(schema, (name, type) => ({
    ...STORAGE_LAYOUTS[storageType(type)],
    path: [name.toLowerCase()],
  }));
}

/** For files that other programs read. */
export function typedLayouts(schema: Schema): Map<string, ColumnLayout> {
  return layoutsOf(schema, (name, type) => {
    const element = elementType(type);
    if (!element) return { ...logicalLayout(type as ScalarType), path: [name] };
    const parse = cellParser(element);
    const elementsOf = (cell: Cell): Cell[] => (JSON.parse(cell as string) as unknown[]).map(parse);
    return { ...logicalLayout(element), path: [name, 'list', 'element'], elementsOf };
  });
}

function layoutsOf(
  schema: Schema,
  layoutOf: (name: string, type: ColumnType) => ColumnLayout,
): Map<string, ColumnLayout> {
  return new Map(Object.entries(schema).map(([name, type]) => [name, layoutOf(name, type)]));
}

function logicalLayout(type: ScalarType): ValueLayout {
  const shape = decimalShape(type);
  if (!shape) return LOGICAL_LAYOUTS[type] ?? STORAGE_LAYOUTS[storageType(type)];

  // The fewest bytes that hold the digits and a sign, big-endian, as Hive and Spark write decimals.
  const width = Math.ceil(((10n ** BigInt(shape.precision)).toString(2).length + 1) / 8);
  return {
    element: {
      type: 'FIXED_LEN_BYTE_ARRAY',
      type_length: width,
      converted_type: 'DECIMAL',
      logical_type: { type: 'DECIMAL', ...shape },
      ...shape,
    },
    plain: fixedWidth(width, (view, offset, cell) => {
      let bits = unscaledDecimal(cell as string);
      for (let at = offset + width - 1; at >= offset; at--, bits >>= 8n)
        view.setUint8(at, Number(bits & 0xffn));
    }),
  };
}
