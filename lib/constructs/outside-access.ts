// Grants on the streams and files that definitions name. A large project has more of them than one
// policy holds, so they are spread over managed policies.
import { type IRole, ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { filesOf, type Source } from '../definitions/sources.js';
import { GLOB_SYNTAX, isS3Address } from '../ports/file-matching.js';
import { MillraceError } from '../support/errors.js';
import type { Names } from './names.js';

/** Of the 6,144 characters that a managed policy may have. The rest is for its actions and framing. */
const RESOURCE_CHARACTERS = 5500;
/** IAM's default quota for one role. */
const MAX_POLICIES = 10;
/** "arn:aws-us-gov:s3:::", two quotes and a comma. */
const S3_ARN_OVERHEAD = 23;

export function grantExistingStreams(
  scope: Construct,
  role: IRole,
  actions: readonly string[],
  arns: readonly string[],
): void {
  const groups = pack(arns, (arn) => arn.length + 3, 'existing streams', 'Split the project in two.');
  attach(
    scope,
    'Streams',
    role,
    groups.map((resources) => [new PolicyStatement({ actions: [...actions], resources })]),
  );
}

/** Lets a role find and read the s3:// files of these sources, and those in `folders`. */
export function grantSourceFiles(
  scope: Construct,
  role: IRole,
  names: Names,
  sources: readonly Source[],
  folders: readonly string[],
): void {
  const locations = sources.flatMap((source) => filesOf(source)?.location ?? []).filter(isS3Address);
  const starts = [...new Set([...locations, ...folders].map(literalStart))].sort();
  const widest = starts.filter(
    (start) => !starts.some((other) => other !== start && start.startsWith(other)),
  );
  const groups = pack(
    widest,
    (start) => 2 * (start.length + S3_ARN_OVERHEAD + 1),
    's3:// locations',
    'Shorten their paths, or split the project in two.',
  );
  const statementsFor = (group: readonly string[]): PolicyStatement[] => [
    new PolicyStatement({
      actions: ['s3:GetObject'],
      resources: group.map((start) => names.s3Arn(`${start}*`)),
    }),
    new PolicyStatement({
      actions: ['s3:ListBucket'],
      resources: [...new Set(group.map((start) => start.slice(0, start.indexOf('/'))))].map((bucket) =>
        names.s3Arn(bucket),
      ),
      conditions: {
        StringLike: {
          's3:prefix': [...new Set(group.map((start) => `${start.slice(start.indexOf('/') + 1)}*`))],
        },
      },
    }),
  ];
  attach(scope, 'Files', role, groups.map(statementsFor));
}

/** The `bucket/key` that all files of an address start with. IAM would take `${` for a variable. */
function literalStart(address: string): string {
  const path = address.slice('s3://'.length);
  const [start = ''] = path.split(GLOB_SYNTAX);
  return start.includes('/') ? start.replace(/\$$/, '') : `${start}/`;
}

function pack(
  items: readonly string[],
  sizeOf: (item: string) => number,
  what: string,
  fix: string,
): string[][] {
  const groups: string[][] = [];
  let room = 0;
  for (const item of items) {
    if (sizeOf(item) > room) {
      groups.push([]);
      room = RESOURCE_CHARACTERS;
    }
    groups.at(-1)?.push(item);
    room -= sizeOf(item);
  }
  if (groups.length > MAX_POLICIES) {
    throw new MillraceError(
      `The sources name ${items.length} ${what}, which fill ${groups.length} IAM policies, and a role takes ${MAX_POLICIES}. ${fix}`,
    );
  }
  return groups;
}

function attach(scope: Construct, id: string, role: IRole, policies: readonly PolicyStatement[][]): void {
  policies.forEach((statements, index) =>
    role.addManagedPolicy(new ManagedPolicy(scope, `${id}${index + 1}`, { statements })),
  );
}
