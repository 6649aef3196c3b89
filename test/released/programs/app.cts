// Gives the construct every prop, and uses every member. It synthesizes into cdk.out.
import { App, CfnOutput, Size, Stack } from 'aws-cdk-lib';
import { SecurityGroup, SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Repository } from 'aws-cdk-lib/aws-ecr';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Architecture, DockerImageCode, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { type Place, Seqshard, type SeqshardProps, type Trigger } from 'seqshard/cdk';

const app = new App({ outdir: 'cdk.out' });
const stack = new Stack(app, 'Layers');
const runs: Place = { bucket: Bucket.fromBucketName(stack, 'Runs', 'my-runs'), prefix: 'raw/' };
const lake: Place = { bucket: Bucket.fromBucketName(stack, 'Lake', 'my-lake') };
const trigger: Trigger = {
  prefix: 'incoming/',
  suffix: '_R1.fq.gz',
  mateSuffix: '_R2.fq.gz',
  job: { operation: 'convert', compression: 'snappy' },
  output: { ...lake, prefix: 'pairs/', suffix: '.parquet' },
};
const vpc = new Vpc(stack, 'Vpc', {
  subnetConfiguration: [{ name: 'closed', subnetType: SubnetType.PRIVATE_ISOLATED }],
});
const props: SeqshardProps = {
  workPrefix: 'scratch/',
  inputs: [runs],
  outputs: [lake],
  triggers: [trigger],
  modules: { edits: process.argv[2] },
  encryptionKey: new Key(stack, 'Secret'),
  vpc,
  vpcSubnets: { subnetType: SubnetType.PRIVATE_ISOLATED },
  securityGroups: [SecurityGroup.fromSecurityGroupId(stack, 'Group', 'sg-01234567')],
  memory: Size.mebibytes(2345),
  architecture: Architecture.X86_64,
  maxConcurrency: 77,
  allowedCommands: ['minimap2'],
  layers: [LayerVersion.fromLayerVersionArn(stack, 'Layer', 'arn:aws:lambda:us-east-1:111111111111:layer:tools:1')],
  disk: Size.mebibytes(3456),
};
const seqshard = new Seqshard(stack, 'Seqshard', props);
seqshard.grantRunJobs(new Role(stack, 'Analyst', { assumedBy: new ServicePrincipal('ec2.amazonaws.com') }));
const { bucket, stateMachine, deadLetterQueue, alarm } = seqshard;
const members = [bucket.bucketArn, stateMachine.stateMachineArn, deadLetterQueue.queueArn, alarm.alarmArn];
new CfnOutput(stack, 'Members', { value: members.join() });

// An image excludes layers and modules, so it has a stack of its own.
const other = new Stack(app, 'Image');
new Seqshard(other, 'Seqshard', {
  bucket: Bucket.fromBucketName(other, 'Work', 'my-work'),
  allowedCommands: ['bwa'],
  image: DockerImageCode.fromEcr(Repository.fromRepositoryName(other, 'Tools', 'my-tools')),
});
app.synth();
