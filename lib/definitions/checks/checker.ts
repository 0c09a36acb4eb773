import { isRecord, ownValue } from '../../support/collections.js';
import { messageOf, show } from '../../support/errors.js';
import { didYouMean, withArticle } from '../../support/wording.js';
import { cellParser } from '../../values/parse-cell.js';
import { type ColumnType, elementType, isColumnType, isFloating, TYPE_LIST } from '../../values/types.js';
import { crontabProblem } from '../crontab.js';
import { durationMs } from '../windows.js';

const MAX_COLUMN_LENGTH = 128;

export interface TypeRule {
  readonly accepts: (type: ColumnType) => boolean;
  /** Completes "it must be …". */
  readonly needed: string;
}

export const ANY_TYPE: TypeRule = { accepts: () => true, needed: 'any type' };
export const SCALAR: TypeRule = {
  accepts: (type) => !elementType(type),
  needed: 'a single value, not an array',
};
export const KEY: TypeRule = {
  accepts: (type) => !elementType(type) && !isFloating(type),
  needed: 'a string, boolean, int, bigint, decimal, timestamp or date',
};

/** Collects the mistakes in one place of a definition. Values may be anything: configs need not be typed. */
export class Checker {
  constructor(
    private readonly place: string,
    private readonly problems: string[],
  ) {}

  within(part: string): Checker {
    return new Checker(`${this.place}, ${part}`, this.problems);
  }

  /** Records the problem unless the condition holds, and gives the condition. */
  that(condition: boolean, problem: string): boolean {
    if (!condition) this.problems.push(`${this.place}: ${problem}`);
    return condition;
  }

  /** A misspelt option would otherwise be a silent default. `own` are the fields that the builder added. */
  options(given: object, known: readonly string[], own: readonly string[] = ['kind']): void {
    for (const [option, value] of Object.entries(given)) {
      this.that(
        value === undefined || known.includes(option) || own.includes(option),
        `there is no option ${show(option)}. The options are ${known.join(', ')}.`,
      );
    }
  }

  optionalFunction(option: string, value: unknown): void {
    this.that(
      value === undefined || typeof value === 'function',
      `${option} is ${show(value)}; it must be a function.`,
    );
  }

  /** A crontab line or 'manual', if it is given. */
  schedule(option: string, value: unknown): void {
    if (value === undefined || value === 'manual') return;
    const problem =
      typeof value === 'string' ? crontabProblem(value) : `is ${show(value)}; give a crontab line as text`;
    this.that(problem === undefined, `${option} ${problem}.`);
  }

  /** True too if it is not given. */
  duration(option: string, value: unknown): boolean {
    return this.that(
      value === undefined || durationMs(value) > 0,
      `${option} ${show(value)} is not a duration. Give a positive whole number and ms, s, m, h, d or w, as in '4h'.`,
    );
  }

  time(option: string, value: unknown): void {
    try {
      this.that(cellParser('timestamp')(value) !== null, `${option} is ${show(value)}; give a time.`);
    } catch (error) {
      this.that(false, `${option}: ${messageOf(error)}`);
    }
  }

  columnName(name: unknown): boolean {
    if (typeof name !== 'string' || !/^\w+$/.test(name) || name.length > MAX_COLUMN_LENGTH) {
      return this.that(
        false,
        `${show(name)} is not a column name. Use up to ${MAX_COLUMN_LENGTH} letters, digits and underscores.`,
      );
    }
    return this.that(
      !/^_mr_/i.test(name) && name !== '__proto__',
      `the name ${show(name)} is reserved, as is all that starts with _mr_. Choose another.`,
    );
  }

  /** Names must differ whatever their case, because SQL ignores it. */
  distinct(columns: readonly (readonly [name: string, role: string])[], fix: string): void {
    const seen = new Map<string, string>();
    for (const [name, role] of columns) {
      const described = `${role} ${show(name)}`;
      const earlier = seen.get(name.toLowerCase());
      this.that(earlier === undefined, `${described} clashes with ${earlier}. ${fix}`);
      seen.set(name.toLowerCase(), described);
    }
  }

  columnType(what: string, type: unknown): boolean {
    return this.that(isColumnType(type), `${what} has the unknown type ${show(type)}. Use ${TYPE_LIST}.`);
  }

  schema(option: string, schema: unknown): void {
    if (!isRecord(schema)) {
      this.that(false, `${option} is ${show(schema)}; give names and types, as in { delay: 'double' }.`);
      return;
    }
    for (const [name, type] of Object.entries(schema)) {
      this.columnName(name);
      this.columnType(`column ${show(name)}`, type);
    }
    this.distinct(
      Object.keys(schema).map((name) => [name, 'column']),
      'Names must differ by more than case.',
    );
  }

  /** `name` must be a column of the source that the rule accepts. */
  column(
    option: string,
    name: unknown,
    source: { readonly name: string; readonly schema: unknown },
    rule: TypeRule,
  ): void {
    // A broken schema or type is reported where it is defined.
    if (!isRecord(source.schema)) return;
    const type = typeof name === 'string' ? ownValue(source.schema, name) : undefined;
    this.that(
      type !== undefined,
      `${option} ${show(name)} is not a column of ${show(source.name)}. ` +
        `Its columns are ${Object.keys(source.schema).join(', ')}.${didYouMean(name, Object.keys(source.schema))}`,
    );
    if (!isColumnType(type)) return;
    this.that(
      rule.accepts(type),
      `${option} ${show(name)} is ${withArticle(type)}; it must be ${rule.needed}.`,
    );
  }

  /** One column or a list of them, none twice. */
  columns(
    option: string,
    names: unknown,
    source: { readonly name: string; readonly schema: unknown },
    rule: TypeRule,
  ): void {
    const list: unknown[] = Array.isArray(names) ? names : [names];
    this.that(list.length > 0, `${option} is empty. Name at least one column.`);
    this.that(new Set(list).size === list.length, `${option} ${show(names)} names a column twice.`);
    for (const name of list) this.column(option, name, source, rule);
  }
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}
