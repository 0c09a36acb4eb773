import { randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { resolve } from 'node:path';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
  memory_limit: '1500MB',
  preserve_insertion_order: 'false',
};

export interface DuckdbSession {
  run(statement: string): Promise<void>;
  /** The lower-case names of a table function's or subquery's columns. */
  columnsOf(relation: string): Promise<string[]>;
}

/**
 * Each query has a database of its own, so that its memory is given back when it ends. No rows come back this
 * way, so the bare bindings do, and they load in a fifth of the time of the package that wraps them.
 */
export async function withDuckdb<T>(
  tempDirectory: string,
  use: (session: DuckdbSession) => Promise<T>,
): Promise<T> {
  const { default: duckdb } = await import('@duckdb/node-bindings');
  await mkdir(tempDirectory, { recursive: true });
  // Two databases that spill to one folder overwrite each other's files.
  const spill = resolve(tempDirectory, randomUUID());
  const config = duckdb.create_config();
  for (const [name, value] of Object.entries({ ...SETTINGS, temp_directory: spill }))
    duckdb.set_config(config, name, value);
  const database = await duckdb.open(':memory:', config);
  try {
    const connection = await duckdb.connect(database);
    return await use({
      run: async (statement) => void (await duckdb.query(connection, statement)),
      async columnsOf(relation) {
        const result = await duckdb.query(connection, `SELECT * FROM ${relation} LIMIT 0`);
        return Array.from({ length: duckdb.column_count(result) }, (_name, index) =>
          duckdb.column_name(result, index).toLowerCase(),
        );
      },
    }).finally(() => duckdb.disconnect_sync(connection));
  } finally {
    duckdb.close_sync(database);
    await rm(spill, { recursive: true, force: true });
  }
}
