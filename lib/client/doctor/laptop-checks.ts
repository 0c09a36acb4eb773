import { constants, existsSync } from 'node:fs';
import { access, stat, statfs } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { LoadedConfig } from '../../config/load-config.js';
import { definitionsOf } from '../../definitions/registry.js';
import { type Files, filesOf } from '../../definitions/sources.js';
import { readRows } from '../../formats/read-rows.js';
import { diskFiles } from '../../local/disk-files.js';
import type { SourceFiles } from '../../ports/source-files.js';
import { total } from '../../support/collections.js';
import { MillraceError } from '../../support/errors.js';
import { inScratch } from '../../support/scratch.js';
import { counted } from '../../support/wording.js';
import type { Schema } from '../../values/types.js';
import { remoteFiles } from '../remote-files.js';
import { examine, type Finding, ok, type Verdict } from './finding.js';

const OLDEST_NODE = '20.19';
const LOW_SPACE_BYTES = 2 ** 30;
const REINSTALL =
  'Run `npm ci` on this machine, with optional dependencies: a native module works only on the platform it was installed for.';

/** Leaves the state folder as it found it, and does not create it. */
export async function* laptopChecks(config: LoadedConfig, state: string | undefined): AsyncIterable<Finding> {
  yield { check: 'node', ...nodeVerdict(process.versions.node) };
  yield examine('duckdb', REINSTALL, () => inScratch(tryDuckDb));
  yield examine('lmdb', REINSTALL, () => inScratch(tryLmdb));
  yield examine('state', 'Name a folder that you can write to with --state.', async () => {
    const { stateFolder } = await import('../laptop-backend.js');
    return stateVerdict(stateFolder(config, state));
  });

  const files = diskFiles(dirname(config.path), remoteFiles);
  for (const source of definitionsOf(config.project, 'stream-source', 'batch-source')) {
    const origin = filesOf(source);
    if (!origin) continue;
    yield examine(`source ${source.name}`, 'Put the files there, or correct the source in the config.', () =>
      sourceVerdict(files, origin, source.schema),
    );
  }
}

export function nodeVerdict(version: string): Verdict {
  return version.localeCompare(OLDEST_NODE, 'en', { numeric: true }) >= 0
    ? ok(`Node ${version}`)
    : {
        status: 'failed',
        detail: `Node ${version} is too old.`,
        fix: `Install Node ${OLDEST_NODE} or later.`,
      };
}

async function tryDuckDb(folder: string): Promise<Verdict> {
  const { duckdbSql } = await import('../../local/duckdb-sql.js');
  const sql = duckdbSql(folder, join(folder, 'spill'));
  const job = { select: "SELECT 'probe' AS word, CAST(0 AS bigint) AS part", tables: [] };
  let status = await sql.start(job, 'probe/');
  while (status.state === 'running') status = await sql.poll(status.id, job, 'probe/');
  if (status.state === 'failed') throw new MillraceError(status.reason);
  return ok('ran a query and wrote Parquet');
}

async function tryLmdb(folder: string): Promise<Verdict> {
  const { lmdbItems } = await import('../../local/lmdb-items.js');
  const items = lmdbItems(join(folder, 'items'));
  try {
    await items.put([{ key: 'probe', body: Uint8Array.of(1), expectedVersion: 0 }]);
    const [item] = await items.get(['probe']);
    if (!item) throw new MillraceError('An item that was written could not be read.');
    return ok('wrote and read an item');
  } finally {
    await items.close();
  }
}

async function stateVerdict(folder: string): Promise<Verdict> {
  let nearest = folder;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!(await stat(nearest)).isDirectory()) throw new MillraceError(`${nearest} is a file, not a folder.`);
  await access(nearest, constants.R_OK | constants.W_OK | constants.X_OK);
  const { bavail, bsize } = await statfs(nearest);
  const detail = `${folder} can be written, with ${((bavail * bsize) / 2 ** 30).toFixed(1)} GiB free`;
  return bavail * bsize < LOW_SPACE_BYTES
    ? { status: 'warning', detail, fix: 'Free some space, or name a folder on another disk with --state.' }
    : ok(detail);
}

/** Reads the start of the first file, as a backfill would. */
async function sourceVerdict(files: SourceFiles, origin: Files, schema: Schema): Promise<Verdict> {
  const found = await files.find(origin.location);
  for (const file of found.slice(0, 1)) {
    for await (const { rejected } of readRows(files, { file }, schema, origin)) {
      if (!rejected[0]) break;
      const fix = 'Mend such rows, or the schema. Until then they are left out.';
      return { status: 'warning', detail: rejected[0].message, fix };
    }
  }
  return ok(
    `${origin.location}: ${counted(found.length, 'file')}, ${total(found.map(({ size }) => size))} bytes`,
  );
}
