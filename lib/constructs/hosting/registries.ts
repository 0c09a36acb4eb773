import { CfnMapping, type Stack, Token } from 'aws-cdk-lib';
import type { Registry } from '../../aws/script-settings.js';
import { MillraceError } from '../../support/errors.js';

/** The accounts from which AWS publishes its images, in the regions that have all those we use. */
const REGISTRIES: Record<string, Record<Registry, string>> = {
  'af-south-1': { deepLearning: '626614931356', algorithms: '510948584623' },
  'ap-east-1': { deepLearning: '871362719292', algorithms: '651117190479' },
  'ap-northeast-1': { deepLearning: '763104351884', algorithms: '354813040037' },
  'ap-northeast-2': { deepLearning: '763104351884', algorithms: '366743142698' },
  'ap-northeast-3': { deepLearning: '364406365360', algorithms: '867004704886' },
  'ap-south-1': { deepLearning: '763104351884', algorithms: '720646828776' },
  'ap-south-2': { deepLearning: '772153158452', algorithms: '628508329040' },
  'ap-southeast-1': { deepLearning: '763104351884', algorithms: '121021644041' },
  'ap-southeast-2': { deepLearning: '763104351884', algorithms: '783357654285' },
  'ap-southeast-3': { deepLearning: '907027046896', algorithms: '951798379941' },
  'ap-southeast-4': { deepLearning: '457447274322', algorithms: '106583098589' },
  'ca-central-1': { deepLearning: '763104351884', algorithms: '341280168497' },
  'ca-west-1': { deepLearning: '204538143572', algorithms: '190319476487' },
  'eu-central-1': { deepLearning: '763104351884', algorithms: '492215442770' },
  'eu-central-2': { deepLearning: '380420809688', algorithms: '680994064768' },
  'eu-north-1': { deepLearning: '763104351884', algorithms: '662702820516' },
  'eu-south-1': { deepLearning: '692866216735', algorithms: '978288397137' },
  'eu-south-2': { deepLearning: '503227376785', algorithms: '104374241257' },
  'eu-west-1': { deepLearning: '763104351884', algorithms: '141502667606' },
  'eu-west-2': { deepLearning: '763104351884', algorithms: '764974769150' },
  'eu-west-3': { deepLearning: '763104351884', algorithms: '659782779980' },
  'il-central-1': { deepLearning: '780543022126', algorithms: '898809789911' },
  'me-central-1': { deepLearning: '914824155844', algorithms: '272398656194' },
  'me-south-1': { deepLearning: '217643126080', algorithms: '801668240914' },
  'sa-east-1': { deepLearning: '763104351884', algorithms: '737474898029' },
  'us-east-1': { deepLearning: '763104351884', algorithms: '683313688378' },
  'us-east-2': { deepLearning: '763104351884', algorithms: '257758044811' },
  'us-west-1': { deepLearning: '763104351884', algorithms: '746614075791' },
  'us-west-2': { deepLearning: '763104351884', algorithms: '246618743249' },
};

/** `user` names what could be given an image of its own instead. */
export function registryAccount(stack: Stack, registry: Registry, user: string): string {
  if (Token.isUnresolved(stack.region)) {
    const mapping =
      (stack.node.tryFindChild('Registries') as CfnMapping | undefined) ??
      new CfnMapping(stack, 'Registries', { mapping: REGISTRIES });
    return mapping.findInMap(stack.region, registry);
  }
  const account = REGISTRIES[stack.region]?.[registry];
  if (account !== undefined) return account;
  throw new MillraceError(
    `Millrace does not know AWS's images in ${stack.region}. Give ${user} an \`image\`.`,
  );
}

export function registryHost(stack: Stack, account: string): string {
  return `${account}.dkr.ecr.${stack.region}.${stack.urlSuffix}`;
}
