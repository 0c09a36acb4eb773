import { lambdaHandler } from '../lib/aws/lambda-runtime.js';
import { probedStreamHandler } from '../lib/aws/probed-stream.js';
import { sourceFinder } from '../lib/aws/stream-sources.js';
import type { KinesisBatch } from '../lib/ports/event-stream.js';

export const handler = lambdaHandler<KinesisBatch, void>(({ settings, project, ports }) => {
  const ingest = probedStreamHandler(project, ports);
  const sourceOf = sourceFinder(settings, project);

  return async (batch) => {
    const arn = batch.Records[0]?.eventSourceARN;
    if (arn !== undefined) await ingest(sourceOf(arn), batch);
  };
});
