import { Annotations } from 'aws-cdk-lib';
import { CfnDataCatalog } from 'aws-cdk-lib/aws-athena';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { catalogPrefixOf } from '../aws/deployment.js';
import { definitionsOf } from '../definitions/registry.js';
import type { Source } from '../definitions/sources.js';
import type { WarehouseTable } from '../definitions/warehouses.js';
import { groupBy } from '../support/collections.js';
import { MillraceError } from '../support/errors.js';
import { allow } from './access.js';
import type { Names } from './names.js';
import type { Platform } from './platform.js';

/** More would not fit in a role's own policy, so their databases are named instead. */
const MAX_NAMED_TABLES = 20;

function tablesOf(sources: readonly Source[]): WarehouseTable[] {
  return sources.flatMap((source) =>
    source.kind === 'batch-source' && source.from.kind === 'table' ? source.from : [],
  );
}

/** The s3:// folders that Athena reads, as its caller, for these sources' tables. */
export function tableFolders(sources: readonly Source[]): string[] {
  return tablesOf(sources).flatMap(({ data = [], connector }) => [data, connector?.spill ?? []].flat());
}

/** A catalog for each connector. Catalogs belong to the account, so their names hold the deployment's. */
export function addCatalogs({ stack, project, names }: Platform): Construct {
  const group = new Construct(stack, 'Catalogs');
  const all = tablesOf(definitionsOf(project, 'batch-source'));
  for (const { system, location, data } of all) {
    if (system !== 'glue' || data !== undefined) continue;
    Annotations.of(stack).addWarningV2(
      `millrace:tableData:${location}`,
      `The table ${location} names no \`data\`, so its files are not granted. Name their s3:// folder, or grant them to the functions that read it.`,
    );
  }
  const connected = all.filter(({ connector }) => connector);
  for (const [catalog = '', tables] of groupBy(connected, (table) => table.catalog)) {
    const [lambda = '', ...others] = new Set(tables.map(({ connector }) => connector?.lambda));
    if (others.length > 0) {
      throw new MillraceError(`The catalog "${catalog}" has several connectors. Give each its own catalog.`);
    }
    const name = catalogPrefixOf(names) + catalog;
    new CfnDataCatalog(group, `catalog-${catalog}`, {
      name,
      type: 'LAMBDA',
      parameters: { function: lambda },
    });
  }
  return group;
}

/** Lets a function's queries read these sources' tables. Their folders are granted with the sources' files. */
export function grantTables(names: Names, sources: readonly Source[], grantee: IGrantable): void {
  const grant = (actions: readonly string[], arns: readonly string[]): void => {
    if (arns.length > 0) allow(grantee, actions, [...new Set(arns)]);
  };
  const tables = tablesOf(sources);
  const inGlue = tables.filter(({ system }) => system === 'glue');
  grant(
    [
      'glue:GetDatabase',
      'glue:GetTable',
      'glue:GetPartition',
      'glue:GetPartitions',
      'glue:BatchGetPartition',
    ],
    inGlue.flatMap(({ location }) => {
      const [database, table] = location.toLowerCase().split('.');
      const named = inGlue.length > MAX_NAMED_TABLES ? '*' : table;
      return ['catalog', `database/${database}`, `table/${database}/${named}`].map((resource) =>
        names.arn('glue', resource),
      );
    }),
  );
  // It takes no resource, and gives only what Lake Formation has itself granted the role.
  grant(
    ['lakeformation:GetDataAccess'],
    inGlue.map(() => '*'),
  );
  grant(
    ['athena:GetDataCatalog'],
    tables.flatMap(({ catalog, connector }) =>
      catalog === undefined
        ? []
        : names.arn('athena', `datacatalog/${connector ? catalogPrefixOf(names) : ''}${catalog}`),
    ),
  );
  grant(
    ['lambda:InvokeFunction'],
    tables.flatMap(({ connector }) => connector?.lambda ?? []),
  );
}
