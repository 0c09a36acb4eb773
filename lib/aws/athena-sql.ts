import { randomUUID } from 'node:crypto';
import {
  type AthenaClient,
  GetQueryExecutionCommand,
  type QueryExecution,
  StartQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import type { GlueClient } from '@aws-sdk/client-glue';
import type { S3Client } from '@aws-sdk/client-s3';
import { prependQueries } from '../features/sql/prepend-queries.js';
import { checkPrefix, statusOfWritten } from '../ports/adapter-checks.js';
import { isHidden } from '../ports/file-matching.js';
import type { QueryStatus, SqlDialect, SqlJob } from '../ports/sql-engine.js';
import type { SqlReader } from '../ports/sql-reader.js';
import { messageOf, MillraceError } from '../support/errors.js';
import { shortHash } from '../support/hash.js';
import { awaitQuery, resultRows } from './athena-results.js';
import { glueTables } from './glue-tables.js';
import { s3Objects } from './s3-objects.js';
import { parseS3Address, readObject } from './s3-requests.js';
import { faultOf, isThrottling } from './service-errors.js';

const MAX_SQL_BYTES = 262_144;
/** Faults of S3 and Glue under load, which Athena reports as the query's own. */
const THROTTLED_QUERY =
  /SlowDown|reduce your request rate|Rate exceeded|ThrottlingException|HIVE_S3_THROTTLING/i;

interface AthenaClients {
  readonly athena: AthenaClient;
  readonly glue: GlueClient;
  /** Reads the manifests of queries. */
  readonly s3: S3Client;
}

interface AthenaSettings {
  /** It must have a result location, since manifests are written there. */
  readonly workGroup: string;
  readonly database: string;
  /** The object store that tables and destinations are prefixes of. */
  readonly bucket: string;
  readonly keyPrefix: string;
}

const dialect: SqlDialect = {
  // The first 32 bits of MD5, which DuckDB has too, so a key falls in the same bucket in both places.
  hashBucket: (text, buckets) => `(from_base(substr(to_hex(md5(to_utf8(${text}))), 1, 8), 16) % ${buckets})`,
  integerDivide: (dividend, divisor) => `((${dividend}) / ${divisor})`,
  notHeld: '',
  isNaN: (double) => `is_nan(${double})`,
};

export function athenaSql(
  { athena, glue, s3 }: AthenaClients,
  { workGroup, database, bucket, keyPrefix }: AthenaSettings,
): SqlReader {
  const objects = s3Objects(s3, bucket, keyPrefix);
  const tables = glueTables(glue, database, (prefix) => objects.locate(prefix));

  function bindingsOf(job: SqlJob, destination: string): string[] {
    return job.tables.map(
      (table) => `"${table.name}" AS (SELECT * FROM "${database}"."${tables.nameOf(table, destination)}")`,
    );
  }

  function unloadStatement(job: SqlJob, destination: string): string {
    const bindings = bindingsOf(job, destination);
    // As a subquery, the job's SELECT may begin with a WITH of its own.
    const query =
      bindings.length > 0 ? `WITH ${bindings.join(',\n')}\nSELECT * FROM (\n${job.select}\n)` : job.select;
    return (
      `UNLOAD (\n${query}\n) TO '${objects.locate(destination).replaceAll("'", "''")}' ` +
      `WITH (format = 'PARQUET', compression = 'SNAPPY', partitioned_by = ARRAY['part'])`
    );
  }

  async function writtenKeys({ Statistics }: QueryExecution, destination: string): Promise<string[]> {
    const location = parseS3Address(Statistics?.DataManifestLocation ?? '');
    const manifest = new TextDecoder().decode(location && (await readObject(s3, location)));
    const addresses = manifest.split(/\r?\n/).filter((line) => line !== '');
    const root = objects.locate('');
    if (addresses.length > 0)
      return addresses.map((line) => (line.startsWith(root) ? line.slice(root.length) : line));
    // A query without rows has no manifest or an empty one, but so has one whose manifest has expired.
    // The destination was fresh, so whatever it holds is the result.
    return (await objects.list(destination))
      .filter(({ key, size }) => size > 0 && !isHidden(key.slice(destination.length)))
      .map(({ key }) => key);
  }

  async function submit(statement: string, job: SqlJob, destination: string): Promise<QueryStatus> {
    [destination, ...job.tables.map(({ prefix }) => prefix)].forEach(checkPrefix);
    const bytes = Buffer.byteLength(statement);
    if (bytes > MAX_SQL_BYTES) {
      const reason = `The query has ${bytes} bytes and Athena takes ${MAX_SQL_BYTES}. Use fewer features in one set or service.`;
      return { state: 'failed', reason, retryable: false };
    }
    try {
      await tables.create(job.tables, destination);
      const { QueryExecutionId: id } = await athena.send(
        new StartQueryExecutionCommand({
          QueryString: statement,
          WorkGroup: workGroup,
          QueryExecutionContext: { Database: database },
          // Athena answers a token that it has seen with the query that it started then.
          ClientRequestToken: shortHash(objects.locate(destination), 64),
        }),
      );
      if (!id) throw new Error('Athena started a query without giving its id.');
      return { state: 'running', id };
    } catch (error) {
      const retryable = isThrottling(error);
      if (!retryable && faultOf(error) !== 'InvalidRequestException') throw error;
      await tables.drop(job.tables, destination);
      return { state: 'failed', reason: messageOf(error), retryable };
    }
  }

  return {
    dialect,

    start: async (job, destination) => submit(unloadStatement(job, destination), job, destination),

    async read(job, limit) {
      // Nothing is written there. It only names the query and its tables.
      const name = `reads/${randomUUID()}/`;
      let status = await submit(prependQueries(bindingsOf(job, name), job.select), job, name);
      if (status.state === 'running') {
        const execution = await awaitQuery(athena, status.id).finally(() => tables.drop(job.tables, name));
        if (execution.Status?.State === 'SUCCEEDED') return resultRows(athena, status.id, limit);
        status = failureOf(execution);
      }
      const { reason, retryable } = status as QueryStatus & { state: 'failed' };
      throw retryable ? new Error(reason) : new MillraceError(reason);
    },

    async poll(id, job, destination) {
      let execution: QueryExecution | undefined;
      try {
        execution = (await athena.send(new GetQueryExecutionCommand({ QueryExecutionId: id })))
          .QueryExecution;
      } catch (error) {
        // Only the look was refused. The query goes on, and the caller will look again.
        if (!isThrottling(error)) throw error;
      }
      const state = execution?.Status?.State ?? 'RUNNING';
      if (!execution || state === 'QUEUED' || state === 'RUNNING') return { state: 'running', id };
      await tables.drop(job.tables, destination);
      return state === 'SUCCEEDED'
        ? statusOfWritten(destination, await writtenKeys(execution, destination))
        : failureOf(execution);
    },
  };
}

function failureOf({ QueryExecutionId: id, Status: status }: QueryExecution): QueryStatus {
  const detail = status?.StateChangeReason ?? status?.AthenaError?.ErrorMessage ?? 'Athena gave no reason.';
  // A person, the query timeout or the workgroup's scan limit stopped it, and would stop it again.
  if (status?.State === 'CANCELLED') {
    return { state: 'failed', reason: `Athena query ${id} was cancelled: ${detail}`, retryable: false };
  }
  const retryable = status?.AthenaError?.Retryable === true || THROTTLED_QUERY.test(detail);
  return { state: 'failed', reason: `Athena query ${id} failed: ${detail}`, retryable };
}
