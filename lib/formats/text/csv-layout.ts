import { groupBy } from '../../support/collections.js';
import { MillraceError, show } from '../../support/errors.js';
import type { FileOptions } from '../../values/file-options.js';
import type { Schema } from '../../values/types.js';
import { listColumns } from '../match-columns.js';
import { encodingProblem } from './decode-text.js';
import { csvScanner } from './scan-csv.js';

export interface CsvLayout {
  readonly separator: string;
  /** One for each field, as the header has them. With no header: the schema's names, then blanks. */
  readonly names: readonly string[];
  /** Where the rows start in the text, after any title and header. */
  readonly start: number;
  /** A sheet's rows end at their last value. */
  readonly isSheet: boolean;
  /** The header and every field are quoted, so "" is the file's only way to write null. */
  readonly quotesAll: boolean;
}

interface Row {
  readonly fields: readonly (string | null)[];
  readonly end: number;
  readonly isQuoted?: boolean;
}

const SEPARATORS = { csv: [',', ';', '\t', '|'], tsv: ['\t'], xlsx: [','] };
const SAMPLE_ROWS = 100;
/** How Excel is told the separator. */
const SEPARATOR_LINE = /^"?sep=([^"\r\n])"?(?=[\r\n])/i;
const NUMBER_OR_DATE = /^[-+(]?\d[\d.,:/ TZ+-]*\)?$/;

/**
 * Works out the separator and the columns from the start of a file that is not blank. The schema has no say
 * in where the header is, so a file has the same rows whichever of its columns are read.
 */
export function csvLayout(
  file: { name: string; head: string; format: 'csv' | 'tsv' | 'xlsx' },
  schema: Schema,
  { header: hasHeader = true, delimiter, skipRows }: FileOptions,
): CsvLayout {
  const isSheet = file.format === 'xlsx';
  const declared = SEPARATOR_LINE.exec(file.head);
  const from = Math.max(declared?.[0].length ?? 0, afterLines(file.head, skipRows ?? 0));
  const given = isSheet ? undefined : (delimiter ?? declared?.[1]);
  const readings = (given ? [given] : SEPARATORS[file.format]).map((separator) => {
    const sampled = sampleRows(file.head, from, separator);
    const rows = isSheet ? padded(sampled) : sampled;
    const typical = commonestWidth(rows);
    const header = skipRows === undefined ? headerOf(rows, typical) : rows[0];
    const width = header?.fields.length ?? 0;
    const agreeing = rows.filter(({ fields }) => fields.length === width).length;
    const rank = width > 1 ? [1, Number(isWords(header!)), agreeing, width] : [0, 0, 0, width];
    return {
      separator,
      fields: typical[0]?.fields ?? [],
      header,
      rank,
      quotesAll: Boolean(header?.isQuoted) && typical.every((row) => row.isQuoted),
    };
  });

  if (hasHeader) {
    const { separator, header, quotesAll } = readings.reduce((best, next) =>
      outranks(next.rank, best.rank) ? next : best,
    );
    if (!header)
      throw new MillraceError(`${file.name} has no header${skipRows ? ` after skipRows: ${skipRows}` : ''}.`);
    const names = header.fields.map((field) => field?.trim() ?? '');
    const problem =
      names.length === 0 ? 'a quote is not closed. Mend or remove it.' : encodingProblem(names.join());
    if (problem) throw new MillraceError(`${file.name}, header: ${problem}`);
    return { separator, names, start: header.end, isSheet, quotesAll: !isSheet && quotesAll };
  }
  const wanted = Object.keys(schema);
  const widest = readings.reduce((best, next) => (next.fields.length > best.fields.length ? next : best));
  const { separator, fields } = readings.find((reading) => reading.fields.length === wanted.length) ?? widest;
  if (fields.length < wanted.length) {
    throw new MillraceError(
      `${file.name} has rows of ${fields.length} fields, such as ${show(fields)}, but with header: false ` +
        `it needs one for each of ${listColumns(wanted)}. Make the schema list the file's columns in order.`,
    );
  }
  return {
    separator,
    names: fields.map((_field, place) => wanted[place] ?? ''),
    start: from,
    isSheet,
    quotesAll: false,
  };
}

function afterLines(text: string, count: number): number {
  const lineEnd = /\r\n?|\n/g;
  for (let line = 0; line < count; line++) if (!lineEnd.test(text)) return text.length;
  return lineEnd.lastIndex;
}

function sampleRows(head: string, from: number, separator: string): Row[] {
  const scan = csvScanner(separator);
  const rows = [];
  for (let span, at = from; rows.length < SAMPLE_ROWS && (span = scan(head, at, true)); at = span.end) {
    const { fields = [], start, end } = span;
    const quoted = fields.map((field) => `"${(field ?? '').replaceAll('"', '""')}"`).join(separator);
    rows.push({ fields, end, isQuoted: quoted === head.slice(start, end) });
  }
  return rows;
}

function padded(rows: readonly Row[]): Row[] {
  const length = Math.max(...rows.map(({ fields }) => fields.length));
  return rows.map(({ fields, end }) => ({
    fields: Array.from({ length }, (_none, at) => fields[at] ?? null),
    end,
  }));
}

/** The rows with the commonest number of fields, so that a bad row does not decide. Lone fields may be titles. */
function commonestWidth(rows: readonly Row[]): Row[] {
  const byWidth = [...groupBy(rows, ({ fields }) => fields.length)];
  byWidth.sort(([width, some], [otherWidth, others]) => others.length - some.length || otherWidth - width);
  const isTable = (rows.at(-1)?.fields.length ?? 0) > 1 && (byWidth[1]?.[1].length ?? 0) > 1;
  return byWidth[byWidth[0]?.[0] === 1 && isTable ? 1 : 0]?.[1] ?? [];
}

/** Titles, notes and group names fill only a few of a table's fields. */
function headerOf(rows: readonly Row[], typical: readonly Row[]): Row | undefined {
  const filled = ({ fields }: Row): number => fields.filter(Boolean).length;
  const most = Math.max(...typical.map(filled));
  // pandas leaves the name of its index blank.
  const isFull = (row: Row): boolean =>
    filled(row) * 2 > most || (most === 2 && !row.fields[0] && filled(row) === 1);
  const first = typical.find(isFull);
  if (!first) return rows[0];
  if (isWords(first)) return first;
  const above = rows.slice(0, rows.indexOf(first)).findLast((row) => isFull(row) && isWords(row));
  const hasName = first.fields.some((field) => field && !NUMBER_OR_DATE.test(field));
  return above ?? (hasName && filled(rows[0]!) === 1 ? first : rows[0]);
}

function isWords({ fields }: Row): boolean {
  return !fields.some((field) => field && NUMBER_OR_DATE.test(field));
}

function outranks(rank: readonly number[], other: readonly number[]): boolean {
  const at = rank.findIndex((score, place) => score !== other[place]);
  return at >= 0 && rank[at]! > other[at]!;
}
