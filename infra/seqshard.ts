import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { CfnOutput, Duration, RemovalPolicy, Size } from 'aws-cdk-lib';
import { Match, Rule } from 'aws-cdk-lib/aws-events';
import { SfnStateMachine } from 'aws-cdk-lib/aws-events-targets';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import * as s3 from 'aws-cdk-lib/aws-s3';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { ENVIRONMENT, INCOMING_PREFIX, STACK_OUTPUTS, WORK_PREFIX } from '../lib/engines/step-functions/contract.js';
import { loopDefinition } from './state-machine.js';

export interface SeqshardProps {
  /**
   * Buckets that jobs may read, besides the construct's own.
   * @default - none
   */
  readonly inputBuckets?: s3.IBucket[];
  /**
   * Buckets that jobs may write to, besides the construct's own.
   * @default - none
   */
  readonly outputBuckets?: s3.IBucket[];
  /**
   * The memory of each Lambda. It has one whole core at 1,769 MiB, and a task uses no more than one.
   * @default Size.mebibytes(1769)
   */
  readonly memory?: Size;
  /**
   * How many tasks of one job may run at once, from 1 to 10,000.
   * @default 500
   */
  readonly maxConcurrency?: number;
}

/** A bucket, three Lambdas and a state machine that run seqshard jobs. */
export class Seqshard extends Construct {
  /** Holds the work files. A BAM uploaded under `incoming/` appears as Parquet under `converted/`. */
  readonly bucket: s3.IBucket;
  /** Its input is a job document. */
  readonly stateMachine: StateMachine;

  constructor(scope: Construct, id: string, props: SeqshardProps = {}) {
    super(scope, id);
    const { inputBuckets = [], outputBuckets = [], memory = Size.mebibytes(1769), maxConcurrency = 500 } = props;
    if (!Number.isInteger(maxConcurrency) || maxConcurrency < 1 || maxConcurrency > 10_000) {
      throw new Error('maxConcurrency must be a whole number from 1 to 10,000.');
    }

    const bucket = (this.bucket = this.createBucket());
    const environment = { [ENVIRONMENT.bucket]: bucket.bucketName, [ENVIRONMENT.concurrency]: String(maxConcurrency) };
    const create = (name: string): lambda.Function => this.createFunction(name, memory, environment);
    const functions = { plan: create('Plan'), map: create('Map'), reduce: create('Reduce') };

    for (const handler of Object.values(functions)) {
      bucket.grantReadWrite(handler, `${WORK_PREFIX}/*`);
    }
    for (const readable of [bucket, ...inputBuckets]) {
      readable.grantRead(functions.plan);
      readable.grantRead(functions.map);
    }
    for (const writable of [bucket, ...outputBuckets]) writable.grantPut(functions.reduce);

    const definition = loopDefinition(new Construct(this, 'States'), bucket, functions);
    this.stateMachine = new StateMachine(this, 'Loop', { definitionBody: DefinitionBody.fromChainable(definition) });
    this.convertUploads();

    new CfnOutput(this, STACK_OUTPUTS.stateMachine, { value: this.stateMachine.stateMachineArn });
    new CfnOutput(this, STACK_OUTPUTS.bucket, { value: bucket.bucketName });
  }

  private createBucket(): s3.Bucket {
    const bucket = new s3.Bucket(this, 'Bucket', {
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      encryption: s3.BucketEncryption.S3_MANAGED,
      enforceSSL: true,
      lifecycleRules: [
        { prefix: `${WORK_PREFIX}/`, expiration: Duration.days(7) },
        { abortIncompleteMultipartUploadAfter: Duration.days(1) },
      ],
    });
    // `eventBridgeEnabled` would do the same through a custom resource, with a Lambda of its own.
    (bucket.node.defaultChild as s3.CfnBucket).notificationConfiguration = {
      eventBridgeConfiguration: { eventBridgeEnabled: true },
    };
    return bucket;
  }

  private createFunction(name: string, memory: Size, environment: Record<string, string>): lambda.Function {
    const logs = { retention: RetentionDays.ONE_MONTH, removalPolicy: RemovalPolicy.DESTROY };
    return new lambda.Function(this, name, {
      // The package ships the bundle, so synthesis needs neither a bundler nor Docker.
      code: lambda.Code.fromAsset(dirname(createRequire(import.meta.url).resolve('#functions'))),
      handler: `${name.toLowerCase()}.handler`,
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      memorySize: memory.toMebibytes(),
      timeout: Duration.minutes(15),
      logGroup: new LogGroup(this, `${name}Logs`, logs),
      environment,
    });
  }

  private convertUploads(): void {
    new Rule(this, 'Uploads', {
      eventPattern: {
        source: ['aws.s3'],
        detailType: ['Object Created'],
        detail: {
          bucket: { name: [this.bucket.bucketName] },
          object: { key: Match.wildcard(`${INCOMING_PREFIX}*.bam`) },
        },
      },
      targets: [new SfnStateMachine(this.stateMachine)],
    });
  }
}
