import {
  BatchDeleteTableCommand,
  CreateTableCommand,
  type GlueClient,
  paginateGetTables,
  type TableInput,
} from '@aws-sdk/client-glue';
import pMap from 'p-map';
import type { SqlTable } from '../ports/sql-engine.js';
import { chunk } from '../support/collections.js';
import { messageOf } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { backOff } from '../support/retry.js';
import { HOUR } from '../support/time.js';
import { faultOf } from './service-errors.js';

/** Far longer than Athena lets a query run. */
const ABANDONED_AFTER_MS = 48 * HOUR;
const MAX_DELETE_TABLES = 100;
const CONCURRENT_CREATES = 4;
const CREATE_ATTEMPTS = 5;
const OWN_NAME = /^mr_[0-9a-f]{24}_/;

/** The Glue tables that exist for the length of one query, which its destination identifies. */
interface QueryTables {
  nameOf(table: SqlTable, destination: string): string;
  create(tables: readonly SqlTable[], destination: string): Promise<void>;
  /** Never fails, since a table left behind harms no result. Also drops what crashed runs have left. */
  drop(tables: readonly SqlTable[], destination: string): Promise<void>;
}

/** `locate` gives the s3:// address of a prefix. */
export function glueTables(
  glue: GlueClient,
  database: string,
  locate: (prefix: string) => string,
): QueryTables {
  let sweptAt = 0;

  function nameOf(table: SqlTable, destination: string): string {
    return `mr_${shortHash(locate(destination), 24)}_${table.name}`;
  }

  async function createTable(input: TableInput): Promise<void> {
    for (let attempt = 0; ; attempt++) {
      try {
        await glue.send(new CreateTableCommand({ DatabaseName: database, TableInput: input }));
        return;
      } catch (error) {
        if (faultOf(error) === 'AlreadyExistsException') return;
        if (faultOf(error) !== 'ConcurrentModificationException' || attempt + 1 === CREATE_ATTEMPTS)
          throw error;
        await backOff(attempt, 100);
      }
    }
  }

  async function deleteTables(names: readonly string[]): Promise<void> {
    for (const batch of chunk(names, MAX_DELETE_TABLES)) {
      const { Errors: errors = [] } = await glue.send(
        new BatchDeleteTableCommand({ DatabaseName: database, TablesToDelete: batch }),
      );
      const failure = errors.find(({ ErrorDetail }) => ErrorDetail?.ErrorCode !== 'EntityNotFoundException');
      if (failure) throw new Error(`${failure.TableName}: ${failure.ErrorDetail?.ErrorMessage}`);
    }
  }

  /** One listing an hour for each process, of a database that holds only the running queries' tables. */
  async function abandonedTables(): Promise<string[]> {
    const now = Date.now();
    if (now - sweptAt < HOUR) return [];
    sweptAt = now;
    const names: string[] = [];
    for await (const page of paginateGetTables({ client: glue }, { DatabaseName: database })) {
      for (const { Name: name = '', CreateTime: created } of page.TableList ?? []) {
        if (OWN_NAME.test(name) && created && now - created.getTime() > ABANDONED_AFTER_MS) names.push(name);
      }
    }
    return names;
  }

  return {
    nameOf,

    async create(tables, destination) {
      const inputs = tables.map((table) =>
        parquetTable(nameOf(table, destination), locate(table.prefix), table),
      );
      await pMap(inputs, createTable, { concurrency: CONCURRENT_CREATES });
    },

    async drop(tables, destination) {
      try {
        await deleteTables(tables.map((table) => nameOf(table, destination)));
        await deleteTables(await abandonedTables());
      } catch (error) {
        process.emitWarning(
          `Temporary tables were left in the Glue database ${database}: ${messageOf(error)}`,
        );
      }
    },
  };
}

function parquetTable(name: string, location: string, { columns }: SqlTable): TableInput {
  return {
    Name: name,
    // Athena cannot query a table without a type, though Glue accepts one.
    TableType: 'EXTERNAL_TABLE',
    Parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
    PartitionKeys: [],
    StorageDescriptor: {
      Location: location,
      // Hive's varchar needs a length. Its string is the query engine's unbounded varchar.
      Columns: Object.entries(columns).map(([Name, type]) => ({
        Name,
        Type: type === 'varchar' ? 'string' : type,
      })),
      InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
      OutputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
      SerdeInfo: {
        SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
        Parameters: { 'serialization.format': '1' },
      },
    },
  };
}
