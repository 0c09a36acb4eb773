import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { DescribeLimitsCommand, KinesisClient } from '@aws-sdk/client-kinesis';
import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { paginateListServiceQuotas, ServiceQuotasClient } from '@aws-sdk/client-service-quotas';
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { explaining } from './caller-errors.js';
import { clientSettings } from './clients.js';
import { findStack, regionOf } from './open-deployment.js';

/** What `doctor` asks about the caller's account. A number is undefined if AWS does not give it. */
interface AccountFacts {
  caller(): Promise<{ arn: string; account: string; region: string }>;
  stack(name: string): Promise<{ status: string; outputs: Record<string, string | undefined> } | undefined>;
  lambdaConcurrency(): Promise<number | undefined>;
  spareShards(): Promise<number | undefined>;
  athenaQueries(): Promise<number | undefined>;
}

async function using<Client extends Parameters<typeof explaining>[0] & { destroy(): void }, Answer>(
  client: Client,
  ask: (client: Client) => Promise<Answer>,
): Promise<Answer> {
  return ask(explaining(client)).finally(() => client.destroy());
}

export const accountFacts: AccountFacts = {
  caller: () =>
    using(new STSClient(clientSettings()), async (sts) => {
      const region = await regionOf(sts);
      const { Arn = '', Account = '' } = await sts.send(new GetCallerIdentityCommand({}));
      return { arn: Arn, account: Account, region };
    }),

  stack: (name) =>
    using(new CloudFormationClient(clientSettings()), async (cloudFormation) => {
      const stack = await findStack(cloudFormation, name);
      const outputs = (stack?.Outputs ?? []).map(
        ({ OutputKey = '', OutputValue }) => [OutputKey, OutputValue] as const,
      );
      return stack && { status: stack.StackStatus ?? '', outputs: Object.fromEntries(outputs) };
    }),

  lambdaConcurrency: () =>
    using(new LambdaClient(clientSettings()), async (lambda) => {
      const { AccountLimit } = await lambda.send(new GetAccountSettingsCommand({}));
      return AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions;
    }),

  spareShards: () =>
    using(new KinesisClient(clientSettings()), async (kinesis) => {
      const limits = await kinesis.send(new DescribeLimitsCommand({}));
      const { ShardLimit: limit, OpenShardCount: used = 0 } = limits;
      return limit === undefined ? undefined : limit - used;
    }),

  athenaQueries: () =>
    using(new ServiceQuotasClient(clientSettings()), async (client) => {
      for await (const { Quotas = [] } of paginateListServiceQuotas({ client }, { ServiceCode: 'athena' })) {
        const quota = Quotas.find(({ QuotaName }) => QuotaName === 'Active DML queries');
        if (quota) return quota.Value;
      }
      return undefined;
    }),
};
