import { jsonValue } from '../values/convert-cell.js';
import { cellParser } from '../values/parse-cell.js';
import { elementType, type ColumnType, type Json } from '../values/types.js';
import { ValueError } from '../values/value-error.js';

/** The JSON form of decoded Parquet and Avro values. One that its type cannot hold is shown as it lies in the file. */
export function rawJson(type: ColumnType): (value: unknown) => Json {
  const element = elementType(type);
  if (element) {
    const convert = rawJson(element);
    return (list) => (list === null ? null : (list as unknown[]).map(convert));
  }
  const [parse, toJson] = [cellParser(type), jsonValue(type)];
  return (value) => {
    if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString('hex')}`;
    try {
      return toJson(parse(value));
    } catch (error) {
      if (error instanceof ValueError) return String(value);
      throw error;
    }
  };
}
