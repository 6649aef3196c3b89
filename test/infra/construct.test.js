import aslValidator from 'asl-validator';
import { Size } from 'aws-cdk-lib';
import { Match } from 'aws-cdk-lib/assertions';
import { SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Architecture } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { SqsDestination } from 'aws-cdk-lib/aws-s3-notifications';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, test } from 'vitest';
import { IS_THOROUGH, ROOT } from '../support/environment.js';
import { scratch, tool } from '../support/run.js';
import { allows, flatten, stackWith, TO_PARQUET } from './stacks.js';

const at = scratch();
const plain = stackWith(() => ({ triggers: [TO_PARQUET] }), at('plain'));
const secured = stackWith(
  (stack) => ({
    encryptionKey: Key.fromKeyArn(
      stack,
      'Key',
      'arn:aws:kms:us-east-1:111111111111:key/12345678-1234-1234-1234-123456789012',
    ),
    vpc: new Vpc(stack, 'Vpc', {
      subnetConfiguration: [{ name: 'isolated', subnetType: SubnetType.PRIVATE_ISOLATED }],
      flowLogs: { all: {} },
    }),
    memory: Size.gibibytes(2),
    architecture: Architecture.X86_64,
    maxConcurrency: 40,
    inputs: [{ bucket: Bucket.fromBucketName(stack, 'Runs', 'runs'), prefix: '2026/' }],
    outputs: [{ prefix: 'out/' }],
  }),
  at('secured'),
);

test('the props reach every Lambda, and the key every role that needs it', () => {
  const template = secured.template();
  const props = { MemorySize: 2048, Architectures: ['x86_64'], VpcConfig: Match.anyValue(), Runtime: 'nodejs24.x' };
  template.resourcePropertiesCountIs('AWS::Lambda::Function', props, 3);
  // The gate needs more than S3, and sees no data.
  template.resourcePropertiesCountIs('AWS::Lambda::Function', { VpcConfig: Match.absent() }, 1);
  for (const role of ['PlanRole', 'MapRole', 'ReduceRole', 'GateRole', 'LoopRole']) {
    expect(
      allows(
        template,
        role,
        'kms:Decrypt',
        'arn:aws:kms:us-east-1:111111111111:key/12345678-1234-1234-1234-123456789012',
      ),
      role,
    ).toBe(true);
  }
});

test('the bucket is private, encrypted and TLS-only, and clears work files and abandoned uploads', () => {
  const template = plain.template();
  template.hasResourceProperties('AWS::S3::Bucket', {
    PublicAccessBlockConfiguration: {
      BlockPublicAcls: true,
      BlockPublicPolicy: true,
      IgnorePublicAcls: true,
      RestrictPublicBuckets: true,
    },
    BucketEncryption: Match.anyValue(),
    LifecycleConfiguration: {
      Rules: [{ Prefix: 'work/', ExpirationInDays: 7 }, { AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } }],
    },
  });
  template.hasResourceProperties('AWS::S3::BucketPolicy', {
    PolicyDocument: { Statement: [{ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }] },
  });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', {
    MetricName: 'ApproximateNumberOfMessagesVisible',
    Threshold: 1,
  });
});

const chainThrough = (output) => ({
  ...TO_PARQUET,
  job: { operation: 'chain', steps: [{ operation: 'sort', output }, { operation: 'convert' }] },
});

test.each([
  [
    [{ ...TO_PARQUET, output: { prefix: 'incoming/done/', suffix: '.sorted.bam' } }],
    /triggered again by its own output/,
  ],
  [[TO_PARQUET, { ...TO_PARQUET, prefix: 'conv', suffix: 'parquet', output: { suffix: '.bam' } }], /triggered again/],
  [
    [
      {
        ...TO_PARQUET,
        job: { operation: 'convert', noReference: true, writeIndex: true },
        output: { prefix: 'old/', suffix: '.cram' },
      },
      { ...TO_PARQUET, prefix: 'old/', suffix: '.crai', output: { prefix: 'incoming/', suffix: '.bam' } },
    ],
    /triggered again/,
  ],
  [[{ ...TO_PARQUET, prefix: '' }], /watches the work prefix/],
  [[{ ...TO_PARQUET, job: { operation: 'convert', splitSize: 'huge' } }], /wrong job: .*splitSize/],
  [[{ ...TO_PARQUET, output: undefined }], /wrong job: .*output/],
  [[{ ...TO_PARQUET, suffix: '.fq', mateSuffix: '_2.fq' }], /cannot tell the two files/],
  [[{ ...TO_PARQUET, output: { prefix: 'converted/', suffix: '/' } }], /would write a dataset/],
  [[chainThrough('sorted/all.bam')], /the output of all uploads to one file/],
  [[chainThrough('incoming/{name}.sorted.bam')], /triggered again by its own output/],
  [[{ ...TO_PARQUET, job: { operation: 'convert', mateOutput: 's3://a/b.fq' } }], /mates of all uploads to one file/],
  [[{ ...TO_PARQUET, suffix: '*.bam' }], /plain text/],
  [[{ ...TO_PARQUET, output: { prefix: 's3://lake/', suffix: '.parquet' } }], /start of a key/],
])('an impossible trigger is refused at synthesis: %#', (triggers, cause) => {
  expect(() => stackWith(() => ({ triggers }), at('refused'))).toThrow(cause);
});

test('a trigger may write beside its input under another suffix', () => {
  const triggers = [{ ...TO_PARQUET, output: { prefix: 'incoming/', suffix: '.parquet' } }];
  stackWith(() => ({ triggers }), at('beside'))
    .template()
    .resourcePropertiesCountIs('AWS::Events::Rule', { EventPattern: { source: ['aws.s3'] } }, 1);
});

const resourceOf = (template, type) =>
  Object.entries(template.findResources(type)).find(([id]) => !/Ended|Admission/.test(id))[1].Properties;
const definitionOf = (template) =>
  JSON.parse(flatten(resourceOf(template, 'AWS::StepFunctions::StateMachine').DefinitionString));

test("a rule matches both spellings of a key, and the trigger's job is passed as it stands", () => {
  const job = { operation: 'pipe', command: ['cat', '$0', '$.x', '$$'] };
  const triggers = [{ ...TO_PARQUET, prefix: 'run=1/é a/', job }];
  const template = stackWith(() => ({ triggers, allowedCommands: ['cat'] }), at('spelled')).template();
  expect(resourceOf(template, 'AWS::Events::Rule').EventPattern.detail.object.key).toEqual([
    { wildcard: 'run=1/é a/*.bam' },
    { wildcard: 'run%3D1/%C3%A9+a/*.bam' },
  ]);
  expect(definitionOf(template).States.Begin.Parameters.triggers[0].job).toEqual(job);
});

test("any number of rules share one statement of the queue's policy, and a trigger may replace its index", () => {
  const job = { operation: 'convert', writeIndex: true };
  const triggers = ['.sam', '.cram'].map((suffix) => ({
    ...TO_PARQUET,
    suffix,
    job,
    output: { prefix: 'bam/', suffix: '.bam' },
  }));
  const template = stackWith(
    (stack) => ({ triggers, bucket: Bucket.fromBucketName(stack, 'Own', 'own') }),
    at('rules'),
  ).template();
  const [, ...allowing] = resourceOf(template, 'AWS::SQS::QueuePolicy').PolicyDocument.Statement;
  expect(allowing.map(({ Condition }) => Condition.ArnEquals['aws:SourceArn'].length)).toEqual([2]);
  expect(resourceOf(template, 'AWS::Events::Rule').Targets[0]).toHaveProperty('DeadLetterConfig.Arn');
  expect(allows(template, 'ReduceRole', 's3:DeleteObject', 'arn:aws:s3:::own/bam/a.bam.csi')).toBe(true);
});

test('the bucket sends events only if it is watched, and still does when the app adds a notification', () => {
  expect(resourceOf(secured.template(), 'AWS::S3::Bucket')).not.toHaveProperty('NotificationConfiguration');
  const { construct, template } = stackWith(() => ({ triggers: [TO_PARQUET] }), at('notified'));
  construct.bucket.addObjectRemovedNotification(new SqsDestination(construct.deadLetterQueue));
  template().hasResourceProperties('Custom::S3BucketNotifications', {
    NotificationConfiguration: { EventBridgeConfiguration: {} },
  });
});

test("whoever may run jobs may use the key, also of the app's own bucket", () => {
  const arn = 'arn:aws:kms:us-east-1:111111111111:key/1';
  const propsFor = (stack) => ({
    bucket: Bucket.fromBucketName(stack, 'Own', 'own'),
    encryptionKey: Key.fromKeyArn(stack, 'Key', arn),
  });
  const { stack, construct, template } = stackWith(propsFor, at('granted'));
  construct.grantRunJobs(new Role(stack, 'Analyst', { assumedBy: new ServicePrincipal('ec2.amazonaws.com') }));
  expect(allows(template(), 'Analyst', 'kms:Decrypt', arn)).toBe(true);
});

test('an idle Lambda is waited for, and a task that timed out is left to plan', () => {
  const { Begin, Round } = definitionOf(plain.template()).States;
  const retries = ({ Retry }, name) => Retry.find(({ ErrorEquals }) => ErrorEquals.includes(name)).MaxAttempts;
  expect(retries(Begin, 'Lambda.ResourceNotReadyException')).toBe(200);
  expect(retries(Round.ItemProcessor.States['Run task'], 'Sandbox.Timedout')).toBe(0);
});

/** The findings of cdk-nag that stand, each with its reason. */
const ACCEPTED = [
  [
    /^AwsSolutions-S1$/,
    'Access logs need a second bucket, and would cost more than the requests. Pass your own bucket.',
  ],
  [/^AwsSolutions-SF1$/, 'Errors are logged. All events would be several log records for each of thousands of tasks.'],
  [/^AwsSolutions-SF2$/, 'A job is traced by its receipts, and X-Ray would sample thousands of child executions.'],
  [
    /^AwsSolutions-SQS3$/,
    "One queue is itself the dead-letter queue. A job repeats a message that the gate's queue has lost.",
  ],
  [/^AwsSolutions-L1$/, 'The runtime is the one that the bundle is tested on.'],
  [/^AwsSolutions-IAM4\[.*AWSLambdaVPCAccessExecutionRole\]$/, 'Lambda needs it to join a VPC.'],
  [/^AwsSolutions-IAM5\[Resource::(<\w+\.Arn>|arn:.*:s3:::runs)\/.*\*\]$/, 'Access is granted by prefix.'],
  [
    /^AwsSolutions-IAM5\[Resource::.*\*(\/_claim\.json|part-\*-seqshard\.parquet)\]$/,
    "Jobs name their datasets' folders.",
  ],
  [
    /^AwsSolutions-IAM5\[Resource::.*\*\.(bai|tbi|csi|crai|fai|gzi)\]$/,
    'An index goes by the name that a job gives its output.',
  ],
  [
    /^AwsSolutions-IAM5\[Resource::.*:(execution|\w+Loop\w+):.*\*\]$/,
    'The Map watches and stops its own child executions.',
  ],
  [/^AwsSolutions-IAM5\[Resource::<\w+\.Arn>:\*\]$/, "CDK grants a Lambda's versions with the Lambda."],
  [
    /^AwsSolutions-IAM5\[Resource::\*\]$/,
    "The log delivery calls of Step Functions take no resource, nor does the question for Lambda's quota.",
  ],
];

test.each([['secured', secured], ...(IS_THOROUGH ? [['plain', plain]] : [])])(
  'the %s stack passes cdk-nag, cfn-lint and asl-validator',
  (name, { stack, template }) => {
    const json = template().toJSON();
    const { violations } = new AwsSolutionsChecks().validateScope(stack);
    expect(violations.length).toBeGreaterThan(0);
    expect(
      violations.map(({ ruleName }) => ruleName).filter((rule) => !ACCEPTED.some(([pattern]) => pattern.test(rule))),
    ).toEqual([]);

    // W3005 is about a DependsOn that CDK adds to every function, and that a reference already implies.
    const lint = [at(`${name}.json`, JSON.stringify(json)), '--ignore-checks', 'W3005'];
    expect(tool(`${ROOT}/.tools/python/bin/cfn-lint`, lint).trim()).toBe('');

    expect(aslValidator(definitionOf(template()), { checkArn: false }).errors).toEqual([]);
  },
);
