// One cap on the tasks of all jobs. Before each round a job sends the gate a task token, and waits for its places.
import { ArnFormat, Duration, Size, Stack } from 'aws-cdk-lib';
import { EventField, Match, Rule, RuleTargetInput } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { type IQueue, Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { SqsSendMessage } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';
import { ADMISSION_FOLDER, ENVIRONMENT } from '../lib/engines/step-functions/contract.js';
import { createFunction } from './functions.js';
import { type FullPlace, grantListing, grantOnObjects } from './permissions.js';
import type { SeqshardProps } from './props.js';

const GROUP = { messageGroupId: 'all' };
const GATE_SECONDS = 30;
/** Asking again wakes the gate, in case a message was lost. The job keeps its turn. */
const ASK_AGAIN = Duration.minutes(15);
/** More than the week that work files last, and well within the 25,000 events of a history. */
const MOST_ASKS = 1000;

export function createGateQueue(scope: Construct): Queue {
  return new Queue(scope, 'Admission', {
    fifo: true,
    contentBasedDeduplication: true,
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
    visibilityTimeout: Duration.seconds(1.5 * GATE_SECONDS),
    // A message that the gate cannot take holds up all behind it, until it expires.
    retentionPeriod: Duration.hours(1),
  });
}

/** The states around a round. The first leaves the number of its places in `$.places`. */
export function admissionStates(scope: Construct, queue: IQueue): Record<'ask' | 'giveBack', sfn.TaskStateBase> {
  const { DISCARD, executionId: execution, executionStartTime, numberAt, stateEnteredTime, taskToken } = sfn.JsonPath;
  const ask = new SqsSendMessage(scope, 'Wait for places', {
    queue,
    ...GROUP,
    messageBody: sfn.TaskInput.fromObject({
      type: 'ask',
      execution,
      since: executionStartTime,
      tasks: numberAt('$.taskCount'),
      concurrency: numberAt('$.concurrency'),
      token: taskToken,
    }),
    integrationPattern: sfn.IntegrationPattern.WAIT_FOR_TASK_TOKEN,
    taskTimeout: sfn.Timeout.duration(ASK_AGAIN),
    resultPath: '$.places',
  }).addRetry({ errors: [sfn.Errors.TIMEOUT], maxAttempts: MOST_ASKS, backoffRate: 1 });
  const giveBack = new SqsSendMessage(scope, 'Give places back', {
    queue,
    ...GROUP,
    // Without the time, the queue would drop the next round's message as a double.
    messageBody: sfn.TaskInput.fromObject({ type: 'round-over', execution, time: stateEnteredTime }),
    resultPath: DISCARD,
  });
  return { ask, giveBack };
}

/** The gate calls Step Functions and Lambda, and sees no data. So it stays outside the VPC, which need reach only S3. */
export function addGate(
  scope: Construct,
  props: SeqshardProps,
  { queue, machine, work, workUrl }: { queue: IQueue; machine: sfn.StateMachine; work: FullPlace; workUrl: string },
): void {
  const outside = { vpc: undefined, vpcSubnets: undefined, securityGroups: undefined };
  const gate = createFunction(
    scope,
    'Gate',
    { ...props, ...outside, modules: undefined, memory: Size.mebibytes(512) },
    { [ENVIRONMENT.work]: workUrl, [ENVIRONMENT.maxTasks]: String(props.maxTasks ?? 0) },
    Duration.seconds(GATE_SECONDS),
  );
  gate.addEventSource(new SqsEventSource(queue));
  gate.addToRolePolicy(new PolicyStatement({ actions: ['lambda:GetAccountSettings'], resources: ['*'] }));
  machine.grant(gate, 'states:SendTaskSuccess');
  machine.grantExecution(gate, 'states:DescribeExecution');
  grantOnObjects(gate, ['s3:GetObject', 's3:PutObject'], [{ ...work, prefix: work.prefix + ADMISSION_FOLDER }]);
  grantListing(gate, [work]);

  // The executions of a Map have a slash after the machine's name, so this prefix leaves them out.
  const executions = Stack.of(scope).formatArn({
    service: 'states',
    resource: 'execution',
    resourceName: `${machine.stateMachineName}:`,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
  const ended = RuleTargetInput.fromObject({ type: 'ended', execution: EventField.fromPath('$.detail.executionArn') });
  new Rule(scope, 'Ended', {
    eventPattern: {
      source: ['aws.states'],
      detailType: ['Step Functions Execution Status Change'],
      detail: { executionArn: Match.prefix(executions), status: ['SUCCEEDED', 'FAILED', 'TIMED_OUT', 'ABORTED'] },
    },
    targets: [new SqsQueue(queue, { ...GROUP, message: ended })],
  });
}
