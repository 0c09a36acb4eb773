import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { lambdaModels } from '../lib/aws/lambda-models.js';
import { lambdaHandler } from '../lib/aws/lambda-runtime.js';
import { probedApi } from '../lib/aws/probed-api.js';
import { httpHandler } from '../lib/handlers/api/http.js';
import type { EventStream } from '../lib/ports/event-stream.js';
import { lazy } from '../lib/support/lazy.js';

export const handler = lambdaHandler<APIGatewayProxyEvent, APIGatewayProxyResult>((runtime) => {
  const { project, ports } = runtime;
  const openStream = lazy(async () => (await import('../lib/aws/lambda-stream.js')).lambdaStream(runtime));
  const stream: EventStream = { put: async (...request) => (await openStream()).put(...request) };
  const models = lambdaModels(runtime);
  const serve = httpHandler(probedApi(project, { ...ports, stream, models }), ports.telemetry, project);

  return async ({ httpMethod: method, resource, pathParameters, requestContext, ...event }) => {
    const started = ports.clock.wall();
    // The event's own path would start with a custom domain's base path.
    const path = resource.replace('{name}', () => pathParameters?.name ?? '');
    const sent = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
    const { status, headers, body } = await serve({ method, path, body: sent });
    ports.telemetry.log('info', 'request', {
      method,
      path,
      status,
      milliseconds: ports.clock.wall() - started,
      caller: requestContext.identity.userArn,
      sourceIp: requestContext.identity.sourceIp,
      requestId: requestContext.requestId,
    });
    return { statusCode: status, headers, body };
  };
});
