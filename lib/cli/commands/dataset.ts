import { rowsBetween } from '../../client/batch-sets.js';
import { buildDataset, type Dataset } from '../../client/build-dataset.js';
import { findView, unchosenFeatures } from '../../definitions/registry.js';
import { ERROR_COLUMN } from '../../features/datasets/dataset-rows.js';
import { formatByName } from '../../formats/detect-format.js';
import { parquetCopier } from '../../formats/write-rows.js';
import { MillraceError } from '../../support/errors.js';
import { counted } from '../../support/wording.js';
import { fileOptionsOf } from '../../values/file-options.js';
import { namesOf } from '../option-values.js';
import { checkOut, outputRows, without } from '../row-output.js';
import type { CommandRunner, Session } from '../session.js';

type Options = Partial<Record<'rows' | 'timestamp' | 'from' | 'to' | 'features', string>>;

export const run: CommandRunner<Options> = async (
  session,
  [name = ''],
  { rows, timestamp, from, to, features },
) => {
  const { terminal, config, flags } = session;
  const unwanted = unchosenFeatures(findView(config.project, name), namesOf(features));
  const isRange = (from ?? to) !== undefined;
  if (isRange ? (rows ?? timestamp) !== undefined : rows === undefined || timestamp === undefined) {
    throw new MillraceError(
      'Give either --rows FILE with --timestamp COLUMN or, for a batch set, --from and --to.',
    );
  }
  await checkOut(session);
  const backend = await session.backend();
  const dataset =
    rows === undefined || timestamp === undefined
      ? { ...(await rowsBetween(backend, name, { from, to }, terminal.progress)), count: 0, warnings: [] }
      : await buildDataset(
          backend,
          {
            name,
            rows,
            timestamp,
            options: fileOptionsOf(flags),
            asParquet: formatByName(flags.out ?? '') === 'parquet',
          },
          terminal.progress,
        );
  const [schema, batches] = without(unwanted, dataset.schema, dataset.batches);
  if ('parquet' in dataset && dataset.parquet) await outputParquet(session, { ...dataset, schema });
  else await outputRows(session, schema, batches, dataset.count);
  for (const warning of dataset.warnings) terminal.warn(warning);
  terminal.problems(dataset.problems);
};

/** Copies a dataset that is already Parquet to --out. */
async function outputParquet(
  { flags, terminal }: Session,
  { schema, errorColumn, parquet, count }: Dataset,
): Promise<void> {
  const writer = parquetCopier(flags.out as string, schema, new Map([[errorColumn, ERROR_COLUMN]]));
  try {
    for await (const { bytes, share } of parquet ?? []) {
      await writer.write(bytes);
      terminal.progress({ label: 'Writing rows', done: Math.round(share * count), total: count });
    }
    await writer.close();
  } finally {
    await writer.abort();
  }
  terminal.note(`Wrote ${counted(count, 'row')} to ${flags.out}.`);
}
