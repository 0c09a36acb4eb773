import { mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { AwsSolutionsChecks } from 'cdk-nag';
import { list } from 'tar';
import { afterAll, describe, expect, it } from 'vitest';
import { hostedAddress } from '../../../lib/aws/hosted-endpoints.js';
import { Access } from '../../../lib/constructs/access.js';
import { addHostingStack } from '../../../lib/constructs/hosting/hosting-stack.js';
import { grantHostedCalls } from '../../../lib/constructs/model-access.js';
import { describeCost, monthlyCosts } from '../../../lib/aws/endpoint-costs.js';
import { Names } from '../../../lib/constructs/names.js';
import { optionsOf } from '../../../lib/constructs/props.js';
import { container, type Host, huggingFace } from '../../../lib/definitions/hosts.js';
import { EVERY_HOST } from './every-host.js';
import { configOf, ENV, synthesizeHosting } from './synthesize.js';

const folder = mkdtempSync(join(tmpdir(), 'millrace hosting '));
afterAll(() => rmSync(folder, { recursive: true }));

const DEPLOYMENT = { project: 'shop', stage: 'dev' };
const addressOf = (name: keyof typeof EVERY_HOST) =>
  hostedAddress(DEPLOYMENT, { name, host: EVERY_HOST[name] });
const synthesize = (hosts: Record<string, Host>, props?: Parameters<typeof synthesizeHosting>[2]) =>
  synthesizeHosting(configOf(hosts, folder), mkdtempSync(join(folder, 'out-')), props);

/** Joins are written out, so that ARNs can be read. */
function flat(value: unknown) {
  const intrinsics: Record<string, string> = { 'AWS::Partition': 'aws', 'AWS::URLSuffix': 'amazonaws.com' };
  return JSON.parse(JSON.stringify(value), (_key, inner) =>
    inner?.['Fn::Join'] ? inner['Fn::Join'][1].join('') : (intrinsics[inner?.Ref] ?? inner),
  );
}

function permissions(statements: { Action: string | string[]; Resource: string | string[] }[]) {
  return statements.flatMap(({ Action, Resource }) =>
    [Action].flat().flatMap((action) => [Resource].flat().map((resource) => `${action} ${resource}`)),
  );
}

describe('a stack with every kind of host', () => {
  const { stack, template } = synthesize(EVERY_HOST);
  const all = (name: keyof typeof EVERY_HOST, type: string) =>
    Object.entries(template.findResources(`AWS::${type}`))
      .filter(([id]) => id.startsWith(addressOf(name).endpoint.replaceAll('-', '')))
      .map(([id, resource]) => flat({ id, DependsOn: resource.DependsOn, ...resource.Properties }));
  const one = (name: keyof typeof EVERY_HOST, type: string) => all(name, type)[0];
  const variant = (name: keyof typeof EVERY_HOST) =>
    one(name, 'SageMaker::EndpointConfig').ProductionVariants[0];
  const granted = (name: keyof typeof EVERY_HOST) =>
    permissions(one(name, 'IAM::Policy').PolicyDocument.Statement);

  it('has one endpoint for models that share, under the name that callers work out', () => {
    template.resourceCountIs('AWS::SageMaker::Endpoint', Object.keys(EVERY_HOST).length - 1);
    expect(one('clip', 'SageMaker::Endpoint').EndpointName).toBe(addressOf('blip').endpoint);
  });

  it.each([
    [
      'blip',
      '763104351884',
      'huggingface-pytorch-inference:2.6.0-transformers5.5.3-gpu-py312-cu124',
      'gpu-3-1',
    ],
    ['torch', '763104351884', 'pytorch-inference:2.6.0-gpu-py312-cu124', 'gpu-3-1'],
    ['engine', '763104351884', 'sagemaker-tritonserver:26.05', 'gpu-4-1'],
    ['flow', '763104351884', 'tensorflow-inference:2.20.0-cpu', undefined],
    ['forest', '683313688378', 'sagemaker-scikit-learn:1.9-0', undefined],
    ['own', '111122223333', 'team/own:7', undefined],
  ] as const)(
    'gives %s its image, the matching AMI and the right to pull it',
    (name, account, image, ami) => {
      const { Image } = one(name, 'SageMaker::Model').PrimaryContainer;
      expect(Image).toContain(`${account}.dkr.ecr.us-east-1.amazonaws.com/${image}`);
      expect(variant(name).InferenceAmiVersion?.slice(-7)).toBe(ami);
      const repository = `arn:aws:ecr:us-east-1:${account}:repository/${image.split(':')[0]}`;
      expect(granted(name)).toContain(`ecr:BatchGetImage ${repository}`);
    },
  );

  it("makes models only once the role's policy is there, and leaves them unnamed", () => {
    const model = one('blip', 'SageMaker::Model');
    expect(model.DependsOn).toContain(one('blip', 'IAM::Policy').id);
    expect([model.ModelName, one('blip', 'SageMaker::EndpointConfig').EndpointConfigName]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('scales a real-time endpoint to zero through a component that an alarm wakes', () => {
    const { component } = addressOf('sleepy');
    expect(variant('sleepy').ModelName).toBeUndefined();
    expect(variant('sleepy').ManagedInstanceScaling).toEqual({
      Status: 'ENABLED',
      MinInstanceCount: 0,
      MaxInstanceCount: 2,
    });
    const made = one('sleepy', 'SageMaker::InferenceComponent');
    expect(made).toMatchObject({
      InferenceComponentName: component,
      Specification: {
        ComputeResourceRequirements: { NumberOfAcceleratorDevicesRequired: 1 },
        StartupParameters: { ContainerStartupHealthCheckTimeoutInSeconds: 1200 },
      },
    });
    expect(one('sleepy', 'ApplicationAutoScaling::ScalableTarget')).toMatchObject({
      ResourceId: `inference-component/${component}`,
      MinCapacity: 0,
      DependsOn: [made.id],
    });
    const wake = all('sleepy', 'ApplicationAutoScaling::ScalingPolicy').find(
      (each) => each.PolicyType === 'StepScaling',
    );
    expect(one('sleepy', 'CloudWatch::Alarm')).toMatchObject({
      MetricName: 'NoCapacityInvocationFailures',
      Dimensions: [{ Name: 'InferenceComponentName', Value: component }],
      AlarmActions: [{ Ref: wake.id }],
    });
  });

  it('autoscales only where asked', () => {
    expect(all('blip', 'ApplicationAutoScaling::ScalableTarget')).toEqual([]);
    expect(one('forest', 'ApplicationAutoScaling::ScalableTarget')).toMatchObject({
      ResourceId: `endpoint/${addressOf('forest').endpoint}/variant/${variant('forest').VariantName}`,
      MinCapacity: 1,
      MaxCapacity: 3,
    });
    expect(all('forest', 'CloudWatch::Alarm')).toEqual([]);
  });

  it('lets an asynchronous endpoint write its answers where it is told to, and nowhere else', () => {
    const { S3OutputPath, S3FailurePath } = one('queued', 'SageMaker::EndpointConfig').AsyncInferenceConfig
      .OutputConfig;
    expect(S3OutputPath).toContain(`/millrace/shop/dev/${addressOf('queued').queuePrefix}`);
    expect(granted('queued').filter((each) => each.startsWith('s3:PutObject'))).toEqual(
      [S3OutputPath, S3FailurePath].map((path) => `s3:PutObject arn:aws:s3:::${path.slice(5)}*`),
    );
    expect(one('queued', 'CloudWatch::Alarm').MetricName).toBe('HasBacklogWithoutCapacity');
    expect(all('queued', 'SageMaker::InferenceComponent')).toEqual([]);
  });

  it('lets each endpoint read its own files alone', () => {
    const reads = (name: keyof typeof EVERY_HOST) => granted(name).filter((each) => each.startsWith('s3:'));
    expect(reads('own')).toEqual([]);
    expect(reads('flow')).toEqual(['s3:GetObject arn:aws:s3:::models/flow.tar.gz']);
    expect(reads('clip').toSorted()).toEqual([
      expect.stringMatching(/^s3:GetObject arn:aws:s3:::cdk-[\w-]+\/[0-9a-f]{64}(\.tar)?\.gz$/),
      's3:GetObject arn:aws:s3:::their-weights/clip/*',
      's3:ListBucket arn:aws:s3:::their-weights',
    ]);
    expect(one('engine', 'SageMaker::Model').PrimaryContainer.ModelDataSource.S3DataSource).toEqual({
      S3Uri: 's3://models/triton/',
      S3DataType: 'S3Prefix',
      CompressionType: 'None',
    });
  });

  it('passes cdk-nag but for wildcards that end a prefix, and two actions that take no resource', () => {
    const { violations } = new AwsSolutionsChecks().validateScope(stack);
    const expected =
      /^AwsSolutions-IAM5\[Resource::(\*|arn:.*:log-group:\/aws\/sagemaker\/.+:\*|arn:.*:s3:::.+\/\*)\]$/;
    expect(violations.length).toBeGreaterThan(0);
    expect(violations.map(({ ruleName }) => ruleName).filter((rule) => !expected.test(rule))).toEqual([]);
    expect(granted('queued').filter((each) => each.endsWith(' *'))).toEqual([
      'ecr:GetAuthorizationToken *',
      'cloudwatch:PutMetricData *',
    ]);
  });
});

it('makes no stack without a host', () => {
  const app = new App({ outdir: join(folder, 'none') });
  expect(addHostingStack(app, configOf({}, folder), optionsOf({}, 'test'), new Stack(app))).toBeUndefined();
});

it('lets callers invoke the hosted endpoints by name', () => {
  const stack = new Stack(new App({ outdir: join(folder, 'caller') }), 'Caller', { env: ENV });
  const names = new Names(stack, DEPLOYMENT);
  const { project } = configOf({ sleepy: EVERY_HOST.sleepy, queued: EVERY_HOST.queued }, folder);
  const role = new Role(stack, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  grantHostedCalls({ names, access: new Access(names, optionsOf({}, 'test')) }, project.definitions, role);
  const [policy] = Object.values(Template.fromStack(stack).findResources('AWS::IAM::Policy'));
  const arn = 'arn:aws:sagemaker:us-east-1:111122223333';
  const granted = permissions(flat(policy!.Properties.PolicyDocument.Statement));
  expect(granted.filter((each) => each.startsWith('sagemaker'))).toEqual([
    `sagemaker:InvokeEndpoint ${arn}:endpoint/${addressOf('sleepy').endpoint}`,
    `sagemaker:InvokeEndpoint ${arn}:inference-component/${addressOf('sleepy').component}`,
    `sagemaker:InvokeEndpointAsync ${arn}:endpoint/${addressOf('queued').endpoint}`,
  ]);
  expect(granted).toContainEqual(
    expect.stringMatching(`^s3:PutObject .*${addressOf('queued').queuePrefix}in/\\*$`),
  );
});

describe('regions', () => {
  const inRegion = (region: string) => ({ env: { ...ENV, region } });

  it('looks the registry up at deployment when the region is open', () => {
    const { Mappings, Resources } = synthesize({ flow: EVERY_HOST.flow }, {}).template.toJSON();
    expect(Mappings.Registries['eu-south-1'].deepLearning).toBe('692866216735');
    expect(JSON.stringify(Resources)).toContain(
      '"Fn::FindInMap":["Registries",{"Ref":"AWS::Region"},"deepLearning"]',
    );
  });

  it('lets the role read an uploaded artifact when the region is open', () => {
    const policies = synthesize({ blip: EVERY_HOST.blip }, {}).template.findResources('AWS::IAM::Policy');
    expect(JSON.stringify(policies)).toMatch(
      /":s3:::",\{"Fn::Sub":"cdk-[^"]+"\},"\/[0-9a-f]{64}(\.tar)?\.gz"/,
    );
  });

  it('refuses a region without the image', () => {
    expect(() => synthesize({ flow: EVERY_HOST.flow }, inRegion('xx-north-9'))).toThrow(
      /xx-north-9.*"flow".*image/,
    );
    expect(() => synthesize({ own: EVERY_HOST.own }, inRegion('eu-west-1'))).toThrow(
      'pulls only from eu-west-1',
    );
  });
});

describe('local artifacts', () => {
  function write(path: string, text: string) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }

  function filesIn(file: string) {
    const paths: string[] = [];
    list({ file, sync: true, onReadEntry: ({ type, path }) => void (type === 'File' && paths.push(path)) });
    return paths;
  }

  it('are deployed again when their content changes, and only then', () => {
    const archive = () =>
      synthesize({ a: container({ framework: 'scikit-learn', artifact: 'forest' }) }).artifacts[0]!;
    write('forest/model.joblib', 'one');
    expect(archive).toThrow('has no code/inference.py');
    write('forest/code/inference.py', '');
    const first = archive();
    expect(filesIn(first)).toEqual(['code/inference.py', 'model.joblib']);
    utimesSync(join(folder, 'forest/model.joblib'), 1, 1);
    expect(basename(archive())).toBe(basename(first));
    write('forest/model.joblib', 'two');
    expect(basename(archive())).not.toBe(basename(first));
  });

  it('hold our handler at the root, beside the weights', () => {
    const archive = () => synthesize({ mini: huggingFace('./mini', 'embed') }).artifacts[0]!;
    expect(archive).toThrow(/"mini".*no config\.json/);
    write('mini/config.json', '{}');
    expect(filesIn(archive())).toEqual(
      expect.arrayContaining([
        'code/inference.py',
        'code/millrace_serving/tasks.py',
        'models.json',
        'weights-mini/config.json',
      ]),
    );
  });
});

it('prices each endpoint once, at its fewest and most instances', () => {
  const { blip, clip, sleepy } = EVERY_HOST;
  const rare = huggingFace('a/b', 'embed', { instance: 'ml.p5.48xlarge' });
  expect(monthlyCosts(configOf({ blip, clip, sleepy, rare }, folder).project).map(describeCost)).toEqual([
    'Endpoint "vision" (blip, clip) on ml.g4dn.xlarge costs about $537 a month, at us-east-1 prices.',
    'Endpoint "sleepy" (sleepy) on ml.g5.xlarge costs about $0 to $2,056 a month, at us-east-1 prices.',
    'Endpoint "rare" (rare) on ml.p5.48xlarge is billed by the hour, at a price that Millrace does not know.',
  ]);
});
