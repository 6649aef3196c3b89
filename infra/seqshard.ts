import { Annotations, CfnOutput, Names, Stack } from 'aws-cdk-lib';
import type { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import { DefinitionBody, LogLevel, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { ENVIRONMENT, STACK_OUTPUTS } from '../lib/engines/step-functions/contract.js';
import { ALLOWED_COMMANDS } from '../lib/stages/tool/allowed.js';
import { addGate, createGateQueue } from './admission.js';
import { createBucket, sendEvents } from './bucket.js';
import { checkProps } from './check-props.js';
import { createAlarm, createDeadLetterQueue } from './dead-letters.js';
import { createFunction, lambdasOf } from './functions.js';
import { createLogGroup, grantLogKey } from './logs.js';
import { addOperatingOutputs, grantOperating, type Operated } from './operating.js';
import {
  type FullPlace,
  grantAccess,
  grantOnObjects,
  grantWorkFiles,
  READ,
  urlOf,
  USE_KEY,
  writableUrls,
} from './permissions.js';
import type { Place, SeqshardProps } from './props.js';
import { loopDefinition } from './state-machine.js';
import { addTables } from './tables.js';
import { addRules, checkTrigger, type FullTrigger, settingsOf, tablesOf } from './triggers.js';

const NAT_WARNING =
  'Give the VPC a gateway endpoint for S3, if it has none. Through a NAT gateway, a job costs about 40 times as much.';

/** Three Lambdas and a state machine that run seqshard jobs, a gate that admits them, and rules that start jobs for uploads. */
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
  private readonly encryptionKey?: IKey;
  private readonly operated: Operated;

  constructor(scope: Construct, id: string, props: SeqshardProps = {}) {
    super(scope, id);
    checkProps(props);
    const { workPrefix = 'work/' } = props;
    const lambdas = lambdasOf(props);
    if (lambdas.mayUseNat) Annotations.of(this).addWarningV2('seqshard:nat', NAT_WARNING);
    this.bucket = props.bucket ?? createBucket(this, workPrefix, props.encryptionKey);
    this.work = { bucket: this.bucket, prefix: workPrefix };
    this.encryptionKey = props.encryptionKey;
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

    this.deadLetterQueue = createDeadLetterQueue(this, props.queueEncryptionKey);
    this.alarm = createAlarm(this, this.deadLetterQueue);

    const triggers = this.checkedTriggers(props);
    const placesOf = (places: Place[] = props.bucket ? [] : [{}]): FullPlace[] =>
      places.map((place) => this.complete(place));
    const [inputs, outputs] = [placesOf(props.inputs), placesOf(props.outputs)];
    const tables = [...(props.tables ?? []).map((place) => this.complete(place)), ...triggers.flatMap(tablesOf)];
    const gateQueue = createGateQueue(this);
    const definition = loopDefinition(
      new Construct(this, 'States'),
      this.bucket,
      functions,
      { deadLetters: this.deadLetterQueue, gate: gateQueue },
      {
        triggers: triggers.map(settingsOf),
        writable: writableUrls({ work: this.work, inputs, outputs, triggers }),
        tables: tables.map(urlOf),
      },
    );
    // Under any other name, the group lengthens a policy that the whole account shares, and that has a limit.
    const logName = `/aws/vendedlogs/states/${Names.uniqueResourceName(this, { allowedSpecialCharacters: '-' })}`;
    this.stateMachine = new StateMachine(this, 'Loop', {
      definitionBody: DefinitionBody.fromChainable(definition),
      logs: {
        destination: createLogGroup(this, 'LoopLogs', props, logName),
        level: LogLevel.ERROR,
        includeExecutionData: false,
      },
    });
    grantOnObjects(this.stateMachine, READ, [this.work]);
    props.encryptionKey?.grantDecrypt(this.stateMachine);

    addGate(this, props, { queue: gateQueue, machine: this.stateMachine, work: this.work, workUrl });
    addRules(this, triggers, this.stateMachine, this.deadLetterQueue);
    // Each object's event has a price, so only a bucket that is watched sends them.
    for (const bucket of new Set(triggers.map((trigger) => trigger.bucket))) {
      if (bucket === this.bucket && !props.bucket) sendEvents(bucket);
      else bucket.enableEventBridgeNotification();
    }
    grantAccess(functions, { work: this.work, inputs, outputs, triggers });
    addTables(this, functions, tables, props.tableBuckets ?? []);

    new CfnOutput(this, STACK_OUTPUTS.stateMachine, { value: this.stateMachine.stateMachineArn });
    new CfnOutput(this, STACK_OUTPUTS.bucket, { value: this.bucket.bucketName });
    new CfnOutput(this, STACK_OUTPUTS.work, { value: workUrl });
    new CfnOutput(this, STACK_OUTPUTS.lambdas, { value: JSON.stringify(lambdas) });
    const logGroups = Object.values(functions).map(({ logGroup }) => logGroup);
    this.operated = { props, stateMachine: this.stateMachine, deadLetterQueue: this.deadLetterQueue, logGroups };
    addOperatingOutputs(this, this.operated);
    grantLogKey(this, props);
  }

  /** Lets a principal use `--stack`, `job` and `doctor`. It gets the work files, which hold data. */
  grantRunJobs(grantee: IGrantable): void {
    Grant.addToPrincipal({
      grantee,
      actions: ['cloudformation:DescribeStacks'],
      resourceArns: [Stack.of(this).stackId],
    });
    this.stateMachine.grantStartExecution(grantee);
    this.stateMachine.grantExecution(grantee, 'states:DescribeExecution', 'states:StopExecution');
    grantWorkFiles(grantee, this.work);
    grantOperating(grantee, this.operated);
    this.encryptionKey?.grant(grantee, ...USE_KEY);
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
