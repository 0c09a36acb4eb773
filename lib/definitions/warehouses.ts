import { define } from './definition.js';
import type { Files } from './sources.js';

/** The Lambda function behind a federated catalog, and where it leaves results too large to return. */
interface Connector {
  /** The function's ARN. */
  readonly lambda: string;
  /** The connector's spill location, as s3://bucket/prefix. */
  readonly spill: string;
}

interface TableOptions {
  /** Stands in for the table on the laptop. */
  readonly sample?: Files;
}

interface GlueTableOptions extends TableOptions {
  /** Where the table's files lie, as s3://bucket/prefix, so that the deployment may read them. */
  readonly data?: string | readonly string[];
}

interface FederatedOptions extends TableOptions {
  /** An existing Athena data catalog; or, with `connector`, the ending of the name of one that is made. */
  readonly catalog: string;
  readonly connector?: Connector;
}

/** A table that Athena reads where it lies. */
export interface WarehouseTable extends GlueTableOptions, Partial<FederatedOptions> {
  readonly kind: 'table';
  readonly system: 'glue' | 'snowflake' | 'bigquery';
  /** `database.table` */
  readonly location: string;
}

/** An existing table of the Glue Data Catalog, named as `database.table`. */
export function glueTable(location: string, options?: GlueTableOptions): WarehouseTable {
  return define('table', options, { system: 'glue', location });
}

/** A Snowflake table, named as `schema.table`, read through Athena's connector. */
export function snowflake(location: string, options: FederatedOptions): WarehouseTable {
  return define('table', options, { system: 'snowflake', location });
}

/** A BigQuery table, named as `dataset.table`, read through Athena's connector. */
export function bigQuery(location: string, options: FederatedOptions): WarehouseTable {
  return define('table', options, { system: 'bigquery', location });
}
