import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { type Alarm, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { DefinitionBody, LogLevel, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { ENVIRONMENT, STACK_OUTPUTS } from '../lib/engines/step-functions/contract.js';
import { ALLOWED_COMMANDS } from '../lib/operations/pipe/allowed.js';
import { createBucket } from './bucket.js';
import { createFunction, createLogGroup, lambdasOf } from './functions.js';
import { type FullPlace, grantAccess, grantOnObjects, grantListing } from './permissions.js';
import type { Place, SeqshardProps } from './props.js';
import { loopDefinition } from './state-machine.js';
import { addRule, checkTrigger, type FullTrigger, settingsOf } from './triggers.js';

const LEAST_MEMORY_MIB = 1024;

function checkProps(props: SeqshardProps): void {
  const { maxConcurrency = 1, workPrefix = 'work/', memory, image, layers, allowedCommands, triggers = [] } = props;
  if (!Number.isInteger(maxConcurrency) || maxConcurrency < 1 || maxConcurrency > 10_000) {
    throw new Error('maxConcurrency must be a whole number from 1 to 10,000.');
  }
  if (!/^[^/].*\/$/.test(workPrefix))
    throw new Error('workPrefix must name a folder, as work/ does: its files expire.');
  if (memory && memory.toMebibytes() < LEAST_MEMORY_MIB) throw new Error('memory must be at least 1,024 MiB.');
  if (image && layers?.length) throw new Error('A Lambda takes either an image or layers, not both.');
  for (const { job } of triggers) {
    const program = job.operation === 'pipe' ? job.command?.[0] : undefined;
    if (program && !allowedCommands?.includes(program))
      throw new Error(`A trigger pipes through ${program}, so allowedCommands must list it.`);
  }
}

/** Three Lambdas and a state machine that run seqshard jobs, and rules that start jobs for uploads. */
export class Seqshard extends Construct {
  /** Holds the work files. */
  readonly bucket: IBucket;
  /** Its input is a job document. */
  readonly stateMachine: StateMachine;
  /** Gets a message for each triggered job that fails, and for each upload whose job could not be started. */
  readonly deadLetterQueue: Queue;
  /** In alarm while the queue holds a message. Add your actions to it. */
  readonly alarm: Alarm;
  private readonly work: FullPlace;

  constructor(scope: Construct, id: string, props: SeqshardProps = {}) {
    super(scope, id);
    checkProps(props);
    const { workPrefix = 'work/' } = props;
    const lambdas = lambdasOf(props);
    this.bucket = props.bucket ?? createBucket(this, workPrefix, props.encryptionKey);
    this.work = { bucket: this.bucket, prefix: workPrefix };
    const workUrl = `s3://${this.bucket.bucketName}/${workPrefix.slice(0, -1)}`;

    const environment = {
      [ENVIRONMENT.work]: workUrl,
      [ENVIRONMENT.concurrency]: String(lambdas.concurrency),
      [ALLOWED_COMMANDS]: JSON.stringify(props.allowedCommands ?? []),
    };
    const functions = {
      plan: createFunction(this, 'Plan', props, environment),
      map: createFunction(this, 'Map', props, environment),
      reduce: createFunction(this, 'Reduce', props, environment),
    };

    this.deadLetterQueue = new Queue(this, 'DeadLetters', {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    this.alarm = this.deadLetterQueue.metricApproximateNumberOfMessagesVisible().createAlarm(this, 'Alarm', {
      alarmDescription: 'A seqshard job for an upload has failed. The dead-letter queue says which.',
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.IGNORE,
    });

    const triggers = this.checkedTriggers(props);
    const definition = loopDefinition(
      new Construct(this, 'States'),
      this.work,
      functions,
      this.deadLetterQueue,
      triggers.map(settingsOf),
    );
    this.stateMachine = new StateMachine(this, 'Loop', {
      definitionBody: DefinitionBody.fromChainable(definition),
      logs: { destination: createLogGroup(this, 'LoopLogs'), level: LogLevel.ERROR, includeExecutionData: false },
    });
    grantOnObjects(this.stateMachine, ['s3:GetObject'], [this.work]);
    props.encryptionKey?.grantDecrypt(this.stateMachine);

    triggers.forEach((trigger, i) => {
      addRule(this, `Trigger${i}`, trigger, this.stateMachine, this.deadLetterQueue);
      if (props.bucket || trigger.bucket !== this.bucket) trigger.bucket.enableEventBridgeNotification();
    });
    const triggerOutputs = triggers.flatMap(({ output }) => output ?? []);
    const placesOf = (places: Place[] = props.bucket ? [] : [{}]): FullPlace[] =>
      places.map((place) => this.complete(place));
    grantAccess(functions, {
      work: this.work,
      inputs: [...placesOf(props.inputs), ...triggers],
      outputs: [...placesOf(props.outputs), ...triggerOutputs],
      watched: [...triggers, ...triggerOutputs],
    });

    new CfnOutput(this, STACK_OUTPUTS.stateMachine, { value: this.stateMachine.stateMachineArn });
    new CfnOutput(this, STACK_OUTPUTS.bucket, { value: this.bucket.bucketName });
    new CfnOutput(this, STACK_OUTPUTS.work, { value: workUrl });
    new CfnOutput(this, STACK_OUTPUTS.lambdas, { value: JSON.stringify(lambdas) });
  }

  /** Lets a principal use `--stack`: start, watch, resume and cancel jobs. It gets the work files, which hold data. */
  grantRunJobs(grantee: IGrantable): void {
    Grant.addToPrincipal({
      grantee,
      actions: ['cloudformation:DescribeStacks'],
      resourceArns: [Stack.of(this).stackId],
    });
    this.stateMachine.grantStartExecution(grantee);
    this.stateMachine.grantExecution(grantee, 'states:DescribeExecution', 'states:StopExecution');
    grantOnObjects(
      grantee,
      ['s3:GetObject', 's3:PutObject', 's3:AbortMultipartUpload', 's3:DeleteObject'],
      [this.work],
    );
    grantListing(grantee, [this.work]);
  }

  private complete<P extends Place>(place: P): P & FullPlace {
    return { ...place, bucket: place.bucket ?? this.bucket, prefix: place.prefix ?? '' };
  }

  private checkedTriggers({ triggers = [] }: SeqshardProps): FullTrigger[] {
    const all = triggers.map((trigger) => ({
      ...this.complete(trigger),
      output: trigger.output && this.complete(trigger.output),
    }));
    for (const trigger of all) checkTrigger(this, trigger, all, this.work);
    return all;
  }
}
