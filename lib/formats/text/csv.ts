import type { FileOptions } from '../../values/file-options.js';
import { columnProblem, type ParserFor } from '../../values/parse-row.js';
import type { CellRow, Schema } from '../../values/types.js';
import { ValueError } from '../../values/value-error.js';
import { distinctNames, matchColumns } from '../match-columns.js';
import type { CsvLayout } from './csv-layout.js';
import type { Dialect } from './records.js';
import { csvScanner } from './scan-csv.js';
import { tableScanner } from './scan-table.js';

const HEADER_FIX =
  ' If that is not the header, set skipRows (--skip-rows) to the number of lines above it, ' +
  'or delimiter (--delimiter); for a file without one, set header: false.';

export function csvDialect(
  fileName: string,
  { separator, names, start, isSheet, quotesAll }: CsvLayout,
  schema: Schema,
  parserFor: ParserFor,
  { nulls = [], keepRaw, keepTotals }: FileOptions & { keepRaw?: boolean },
): Dialect {
  const places = matchColumns(fileName, names, schema, HEADER_FIX);
  const columns = Object.entries(schema).map(([name, type], at) => ({
    name,
    place: places[at]!,
    parse: parserFor(type, name),
    isText: type === 'string' && !quotesAll,
  }));
  const rawNames = distinctNames(names);

  return {
    scan: tableScanner(csvScanner(separator, names.length, isSheet), start, keepTotals),
    parse(record) {
      let fields = record.fields!;
      if (nulls.length > 0)
        fields = fields.map((field) => (field !== null && nulls.includes(field) ? null : field));
      // Some programs quote every field, and "" can be an empty value only in a text column.
      for (const { place, isText } of columns) if (!isText && fields[place] === '') fields[place] = null;
      const raw = keepRaw
        ? Object.fromEntries(rawNames.map((name, place) => [name, fields[place]!]))
        : undefined;

      const row: CellRow = {};
      for (const { name, place, parse } of columns) {
        try {
          row[name] = parse(fields[place]);
        } catch (error) {
          if (error instanceof ValueError) return { problem: columnProblem(name, error), raw };
          throw error;
        }
      }
      return { row, raw };
    },
  };
}
