import { capacityOf, hostedEndpoints } from '../definitions/host-endpoints.js';
import type { Project } from '../definitions/project.js';

const HOURS_A_MONTH = 730;

/** On demand in us-east-1. */
const DOLLARS_AN_HOUR: Readonly<Record<string, number>> = {
  'ml.t2.medium': 0.056,
  'ml.c5.large': 0.102,
  'ml.c5.xlarge': 0.204,
  'ml.c5.2xlarge': 0.408,
  'ml.m5.large': 0.115,
  'ml.m5.xlarge': 0.23,
  'ml.m5.2xlarge': 0.461,
  'ml.g4dn.xlarge': 0.736,
  'ml.g4dn.2xlarge': 0.94,
  'ml.g4dn.12xlarge': 4.89,
  'ml.g5.xlarge': 1.408,
  'ml.g5.2xlarge': 1.515,
  'ml.g5.4xlarge': 2.03,
  'ml.g5.12xlarge': 7.09,
  'ml.g6.xlarge': 1.127,
  'ml.g6.2xlarge': 1.222,
  'ml.g6e.xlarge': 2.605,
};

interface EndpointCost {
  readonly endpoint: string;
  readonly models: readonly string[];
  readonly instance: string;
  /** At the fewest and at the most instances. Null if the instance's price is not known. */
  readonly monthlyDollars: { readonly least: number; readonly most: number } | null;
}

export function monthlyCosts(project: Project): EndpointCost[] {
  return hostedEndpoints(project.definitions).map(({ name, host, models }) => {
    const { instance, minInstances, maxInstances } = capacityOf(host);
    const hourly = DOLLARS_AN_HOUR[instance];
    const cost = (instances: number): number => Math.round(instances * (hourly ?? NaN) * HOURS_A_MONTH);
    return {
      endpoint: name,
      models: models.map((model) => model.name),
      instance,
      monthlyDollars: hourly === undefined ? null : { least: cost(minInstances), most: cost(maxInstances) },
    };
  });
}

export function describeCost({ endpoint, models, instance, monthlyDollars }: EndpointCost): string {
  const subject = `Endpoint "${endpoint}" (${models.join(', ')}) on ${instance}`;
  if (!monthlyDollars) return `${subject} is billed by the hour, at a price that Millrace does not know.`;
  const amounts = [...new Set([monthlyDollars.least, monthlyDollars.most])];
  const range = amounts.map((dollars) => `$${dollars.toLocaleString('en-US')}`).join(' to ');
  return `${subject} costs about ${range} a month, at us-east-1 prices.`;
}
