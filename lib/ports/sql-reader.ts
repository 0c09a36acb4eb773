import { iso } from '../support/time.js';
import { jsonValue } from '../values/convert-cell.js';
import type { Json } from '../values/types.js';
import type { SqlEngine, SqlJob } from './sql-engine.js';

export interface QueryRows {
  readonly columns: readonly string[];
  /** In their JSON forms and the query's order. */
  readonly rows: readonly (readonly Json[])[];
}

/** An engine that can also give a small result directly. */
export interface SqlReader extends SqlEngine {
  /** Waits for the first `limit` rows of a job that has no `part`. A query that fails for good is a MillraceError. */
  read(job: SqlJob, limit: number): Promise<QueryRows>;
}

/** The JSON form of a value that an engine wrote as text. `type` is Athena's name for it. */
export function jsonOfText(text: string | null | undefined, type: string): Json {
  if (text === null || text === undefined) return null;
  if (type === 'boolean') return text === 'true';
  if (/^(tinyint|smallint|integer)$/.test(type)) return Number(text);
  if (/^(real|float|double)$/.test(type)) {
    const number = Number(text.replace(/inf$/, 'Infinity')) + 0;
    return type === 'double' ? jsonValue('double')(number) : jsonValue('float')(Math.fround(number));
  }
  const [, day, time, zone] = type.startsWith('timestamp')
    ? (/^(\S+) (\S+)(?: (UTC|[+-]\d\d:\d\d))?$/.exec(text) ?? [])
    : [];
  const instant = Date.parse(`${day}T${time}${zone === undefined || zone === 'UTC' ? 'Z' : zone}`);
  return day === undefined || Number.isNaN(instant) ? text : iso(instant);
}
