import { Duration } from 'aws-cdk-lib';
import {
  AccessLogFormat,
  AuthorizationType,
  EndpointType,
  LambdaIntegration,
  LogGroupLogDestination,
  RestApi,
} from 'aws-cdk-lib/aws-apigateway';
import { OPENAPI_PATH, ROUTES } from '../handlers/api/protocol.js';
import { existingStreams } from './ingestion.js';
import { grantModels } from './model-access.js';
import { grantExistingStreams } from './outside-access.js';
import { addLogGroup, PlatformFunction } from './platform-function.js';
import { FOLDERS, type Platform } from './platform.js';

/** An account's limit, which cannot be raised, and which no stage's may pass. */
const MAX_BURST = 5000;

interface HttpApi {
  readonly api: RestApi;
  readonly server: PlatformFunction;
}

export function addHttpApi(platform: Platform): HttpApi {
  const { stack, names, access, options } = platform;
  const server = new PlatformFunction(platform, {
    handler: 'api',
    description: 'Serves features and predictions, and takes events',
    memorySize: 1024,
    // API Gateway gives up after 29.
    timeout: Duration.seconds(28),
  });
  access.objects(server, { read: [FOLDERS.models], write: [FOLDERS.quarantine] });
  access.items(server);
  grantModels(platform, 'api', server);
  access.sendToStreams(server);
  grantExistingStreams(server, server.role, ['kinesis:PutRecords'], existingStreams(platform));

  const api = new RestApi(stack, 'Api', {
    restApiName: names.deployment,
    description: `Features, predictions and events of ${names.project}`,
    endpointTypes: [EndpointType.REGIONAL],
    // That role is one setting for all of an account's APIs, and is not ours to overwrite.
    cloudWatchRole: false,
    defaultMethodOptions: { authorizationType: AuthorizationType.IAM },
    deployOptions: {
      stageName: names.stage,
      throttlingRateLimit: options.apiRequestsPerSecond,
      throttlingBurstLimit: Math.min(MAX_BURST, 2 * options.apiRequestsPerSecond),
      ...(options.apiGatewayLogs && {
        accessLogDestination: new LogGroupLogDestination(
          addLogGroup(stack, 'ApiLogs', names.logGroup('gateway')),
        ),
        accessLogFormat: AccessLogFormat.jsonWithStandardFields(),
      }),
    },
  });
  // The stack has its own output for the address, under a name that clients know.
  api.node.tryRemoveChild('Endpoint');

  const version = api.root.addResource('v1');
  const integration = (): LambdaIntegration =>
    new LambdaIntegration(server.function, { allowTestInvoke: false });
  for (const route of ROUTES)
    version.addResource(route).addResource('{name}').addMethod('POST', integration());
  api.root.resourceForPath(OPENAPI_PATH).addMethod('GET', integration());
  return { api, server };
}
