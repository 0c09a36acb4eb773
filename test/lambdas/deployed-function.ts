import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { named, type synthesize } from '../constructs/synthesize.js';
import { emulatedDynamo, TABLE } from '../helpers/emulated-stores.js';
import { BUCKET, fakeS3 } from '../helpers/fake-s3.js';

type Synthesized = ReturnType<typeof synthesize>;

const require = createRequire(import.meta.url);

/** The files of a function's package that have been loaded since its cold start. */
export function loadedFrom(folder: string) {
  return Object.keys(require.cache).filter((file) => dirname(file) === realpathSync(folder));
}

/** Stores on loopback for one test, and functions' synthesized packages running against them. */
export async function emulatedLambda() {
  const [dynamo, s3] = await Promise.all([emulatedDynamo(), fakeS3()]);
  const logs: Record<string, unknown>[] = [];
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockImplementation((line) => {
      if (String(line).startsWith('{')) logs.push(JSON.parse(String(line)));
      return true;
    }),
  );
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
    vi.unstubAllEnvs();
  });

  /** A cold start, in the environment that the template gives. */
  function load<Result>({ compute, packageOf }: Synthesized, name: Parameters<Synthesized['packageOf']>[0]) {
    const { Environment, Timeout } = named(compute, 'AWS::Lambda::Function', name).Properties;
    const variables = {
      ...(Environment as { Variables: Record<string, string> }).Variables,
      MILLRACE_BUCKET: BUCKET,
      MILLRACE_TABLE: TABLE,
      AWS_ENDPOINT_URL_DYNAMODB: dynamo.settings.endpoint,
      AWS_ENDPOINT_URL_S3: s3.settings.endpoint,
    };
    for (const [variable, value] of Object.entries(variables)) vi.stubEnv(variable, value);
    const path = require.resolve(join(packageOf(name), 'index.js'));
    for (const file of loadedFrom(dirname(path))) delete require.cache[file];
    const { handler } = require(path) as { handler: (event: unknown, context: unknown) => Promise<Result> };
    return (event: unknown, remainingMs = (Timeout as number) * 1000) =>
      handler(event, { awsRequestId: 'call-1', getRemainingTimeInMillis: () => remainingMs });
  }

  return { load, dynamo, s3, logs };
}

export function kinesisBatch(eventSourceARN: string, events: readonly unknown[]) {
  return {
    Records: events.map((event, index) => ({
      eventID: `shardId-000000000000:${index + 1}`,
      eventSourceARN,
      kinesis: {
        sequenceNumber: `${index + 1}`,
        data: Buffer.from(JSON.stringify(event)).toString('base64'),
        approximateArrivalTimestamp: Date.now() / 1000,
      },
    })),
  };
}
