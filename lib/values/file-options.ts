import { show } from '../support/errors.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const EPOCHS = ['days', 'seconds', 'milliseconds', 'microseconds', 'nanoseconds', 'excel'] as const;

export type DateOrder = (typeof DATE_ORDERS)[number];
export type Epoch = (typeof EPOCHS)[number];

/** How to read a file. Each is needed only where the file itself does not show the answer. */
export interface FileOptions {
  /** With false, a CSV file or sheet has no header and fields come in the schema's order. Default true. */
  readonly header?: boolean;
  /** Text that stands for null in a CSV file or sheet, besides an empty field. */
  readonly nulls?: readonly string[];
  /** The character between the fields of a CSV file. */
  readonly delimiter?: string;
  /** The encoding of text with no byte-order mark, such as 'windows-1251' or 'shift_jis'. */
  readonly encoding?: string;
  /** How many lines of a CSV file, or rows of a sheet, come before the header. */
  readonly skipRows?: number;
  /** With true, a row that is labelled as a total is data. Default false. */
  readonly keepTotals?: boolean;
  /** The name of a workbook's sheet. */
  readonly sheet?: string;
  /** The decimal mark. The other one separates thousands. */
  readonly decimal?: '.' | ',';
  /** The order of day, month and year in a date such as 03/04/2024. */
  readonly dateOrder?: DateOrder;
  /** The zone of times that are written without one, such as 'Europe/Paris'. Default UTC. */
  readonly timeZone?: string;
  /** What a number in a timestamp or date column counts: a unit since 1970, or a spreadsheet's days. */
  readonly epoch?: Epoch;
}

interface Rule {
  readonly allows: (value: unknown) => boolean;
  readonly give: string;
}

const isName = (value: unknown): value is string => typeof value === 'string' && value !== '';
const oneOf = (choices: readonly unknown[]): Rule => ({
  allows: (value) => choices.includes(value),
  give: `one of ${choices.map(show).join(', ')}`,
});

const RULES: Record<keyof FileOptions, Rule> = {
  header: oneOf([true, false]),
  nulls: {
    allows: (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
    give: "a list, such as ['NA']",
  },
  delimiter: {
    allows: (value) => isName(value) && /^[^"\r\n]$/.test(value),
    give: "one character, such as ';'",
  },
  encoding: { allows: isName, give: "a name such as 'windows-1252'" },
  skipRows: {
    allows: (value) => Number.isSafeInteger(value) && (value as number) >= 0,
    give: 'a whole number from 0',
  },
  keepTotals: oneOf([true, false]),
  sheet: { allows: isName, give: "the sheet's name" },
  decimal: oneOf(['.', ',']),
  dateOrder: oneOf(DATE_ORDERS),
  timeZone: { allows: isTimeZone, give: "a zone such as 'Europe/Paris'" },
  epoch: oneOf(EPOCHS),
};

export const FILE_OPTION_NAMES = Object.keys(RULES) as (keyof FileOptions)[];

/** A sentence for each option whose value is wrong. Other properties are ignored. */
export function fileOptionProblems(options: Partial<Record<keyof FileOptions, unknown>>): string[] {
  return FILE_OPTION_NAMES.filter(
    (name) => options[name] !== undefined && !RULES[name].allows(options[name]),
  ).map((name) => `${name} is ${show(options[name])}; give ${RULES[name].give}.`);
}

/** Only the file options that are set, from parsed flags or a definition. */
export function fileOptionsOf(given: FileOptions = {}): FileOptions {
  const names = FILE_OPTION_NAMES.filter((name) => given[name] !== undefined);
  return Object.fromEntries(names.map((name) => [name, given[name]]));
}

function isTimeZone(value: unknown): boolean {
  try {
    return isName(value) && Boolean(new Intl.DateTimeFormat('en-US', { timeZone: value }));
  } catch {
    return false;
  }
}
