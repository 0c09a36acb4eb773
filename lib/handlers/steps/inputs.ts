import * as z from 'zod/mini';
import type { WorkflowName } from '../../ports/workflows.js';
import { isRecord } from '../../support/collections.js';
import { MillraceError, show } from '../../support/errors.js';
import { FILE_OPTION_NAMES, fileOptionProblems, type FileOptions } from '../../values/file-options.js';
import { type ColumnType, isColumnType } from '../../values/types.js';

const time = z.optional(z.union([z.string(), z.number()]));

function isFileOptions(value: unknown): boolean {
  const known: readonly string[] = FILE_OPTION_NAMES;
  return (
    isRecord(value) &&
    Object.keys(value).every((name) => known.includes(name)) &&
    fileOptionProblems(value).length === 0
  );
}

const INPUTS = {
  backfill: z.strictObject({
    set: z.optional(z.string()),
    from: time,
    to: time,
    onlyMissing: z.optional(z.boolean()),
  }),
  batch: z.strictObject({
    action: z.enum([
      'run',
      'tick',
      'pause',
      'resume',
      'delete',
      'sample',
      'query',
      'export',
      'verify',
      'repair',
      'mend',
    ]),
    set: z.optional(z.string()),
    sql: z.optional(z.string()),
    limit: z.optional(z.int().check(z.positive())),
    full: z.optional(z.boolean()),
    from: time,
    to: time,
  }),
  dataset: z.strictObject({
    features: z.string(),
    rows: z.string(),
    timestamp: z.string(),
    keep: z.optional(z.record(z.string().check(z.regex(/^\w+$/)), z.custom<ColumnType>(isColumnType))),
    carry: z.optional(z.record(z.string(), z.custom<ColumnType>(isColumnType))),
    file: z.optional(z.custom<FileOptions>(isFileOptions)),
  }),
  scoring: z.strictObject({ scoring: z.string() }),
  training: z.strictObject({ model: z.string(), action: z.optional(z.enum(['train', 'check'])) }),
  /** `mend` verifies, and repairs what differs. `name` is a set's for it and those two, and else a source's. */
  upkeep: z.strictObject({
    action: z.enum(['verify', 'repair', 'mend', 'compact', 'replay', 'discard']),
    name: z.optional(z.string()),
    full: z.optional(z.boolean()),
  }),
};

const EXAMPLES: Readonly<Record<WorkflowName, string>> = {
  backfill: '{} or {"set": "congestion", "from": "2001-01-01", "to": "2001-02-01"}',
  batch: '{"action": "run", "set": "airport-profile"}',
  dataset:
    '{"features": "delay-inputs", "rows": "s3://bucket/rows.csv", "timestamp": "date", "keep": {"late": "boolean"}}',
  scoring: '{"scoring": "nightly"}',
  training: '{"model": "late"}',
  upkeep: '{"action": "verify", "name": "congestion"} or {"action": "compact"}',
};

export type WorkflowInput<Name extends WorkflowName> = z.infer<(typeof INPUTS)[Name]>;

export function parseInput<Name extends WorkflowName>(workflow: Name, input: unknown): WorkflowInput<Name> {
  const parsed = INPUTS[workflow].safeParse(input);
  if (parsed.success) return parsed.data as WorkflowInput<Name>;
  const problems = parsed.error.issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') return `there is no field ${issue.keys.map(show).join(' or ')}`;
    const [field] = issue.path;
    if (typeof field !== 'string' || !isRecord(input)) return `${show(input)} is not an object`;
    return input[field] === undefined
      ? `"${field}" is missing`
      : `"${field}" cannot be ${show(input[field])}`;
  });
  throw new MillraceError(
    `The ${workflow} workflow's input is wrong: ${problems.join('; ')}. Give ${EXAMPLES[workflow]}.`,
  );
}
