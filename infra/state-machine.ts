import { Duration } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import {
  EventBridgePutEvents,
  LambdaInvoke,
  type LambdaInvokeProps,
  SqsSendMessage,
} from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';
import { LASTING_ERROR, type StackSettings, TIMED_OUT } from '../lib/engines/step-functions/contract.js';
import { admissionStates } from './admission.js';

export interface LoopFunctions {
  plan: IFunction;
  map: IFunction;
  reduce: IFunction;
}

const BACKOFF = {
  interval: Duration.seconds(1),
  backoffRate: 2,
  maxDelay: Duration.minutes(1),
  jitterStrategy: sfn.JitterType.FULL,
};
/** A store that asks to slow down needs more than a moment. */
const PASSING = { ...BACKOFF, interval: Duration.seconds(5), backoffRate: 4, errors: [sfn.Errors.ALL], maxAttempts: 2 };
/** A job is lost with its plan or reduce, so these outlast about eight hours in which others use up the account's quota. */
const PATIENT = { maxDelay: Duration.minutes(5), maxAttempts: 200 };
const SENDING = { ...BACKOFF, errors: [sfn.Errors.ALL], maxAttempts: 3 };

/**
 * Lambda's own refusals, which cost nothing and may last for minutes. A wide Map outruns the rate at which it adds
 * capacity, and a function with a VPC or an image must be woken after some idle weeks.
 */
const NOT_READY = [
  'TooManyRequestsException',
  'ResourceNotReadyException',
  'ResourceConflictException',
  'CodeArtifactUserPendingException',
  'EC2ThrottledException',
  'ServiceException',
  'AWSLambdaException',
].map((name) => `Lambda.${name}`);

interface Invoking extends Pick<LambdaInvokeProps, 'payload' | 'resultPath'> {
  final?: string[];
  patience?: sfn.RetryProps;
}

/** Calls a function, and retries all but the errors that it calls lasting and those in `final`. */
function invoke(
  scope: Construct,
  id: string,
  lambdaFunction: IFunction,
  { final = [], patience, ...props }: Invoking = {},
): LambdaInvoke {
  const call = new LambdaInvoke(scope, id, {
    ...props,
    lambdaFunction,
    payloadResponseOnly: true,
    retryOnServiceExceptions: false,
  });
  call.addRetry({ errors: [LASTING_ERROR, ...final], maxAttempts: 0 });
  call.addRetry({ ...BACKOFF, errors: NOT_READY, maxAttempts: 20, ...patience });
  call.addRetry(PASSING);
  return call;
}

/** CDK's reader grants the whole bucket. The construct grants the work prefix instead. */
class TasksReader extends sfn.S3JsonItemReader {
  override providePolicyStatements(): PolicyStatement[] {
    return [];
  }
}

/** Puts a part of the state on the default event bus, and leaves the state as it is. */
function announce(scope: Construct, id: string, detailType: string, path: string): sfn.TaskStateBase {
  const entries = [{ source: 'seqshard', detailType, detail: sfn.TaskInput.fromJsonPathAt(path) }];
  return new EventBridgePutEvents(scope, id, { entries, resultPath: sfn.JsonPath.DISCARD }).addRetry(SENDING);
}

/** Announces a failure, files it if nobody is waiting for the job, and fails with its own cause. */
function failurePath(scope: Construct, plan: IFunction, queue: IQueue): sfn.IChainable {
  const { DISCARD, entirePayload, executionInput, executionName } = sfn.JsonPath;
  const gather = new sfn.Pass(scope, 'Gather failure', {
    parameters: { execution: executionName, input: executionInput, failure: entirePayload },
  });
  const describe = invoke(scope, 'Describe failure', plan, { resultPath: '$.event' });
  const describeBriefly = new sfn.Pass(scope, 'Describe it without Lambda', {
    parameters: {
      id: executionName,
      error: { code: 'unavailable', message: sfn.JsonPath.stringAt('$.failure.Error') },
    },
    resultPath: '$.event',
  });
  const file = new SqsSendMessage(scope, 'File dead letter', {
    queue,
    messageBody: sfn.TaskInput.fromJsonPathAt('$.event'),
    resultPath: DISCARD,
  }).addRetry(SENDING);
  const announced = announce(scope, 'Announce failure', 'Job Failed', '$.event');
  const fail = new sfn.Fail(scope, 'Failed', {
    errorPath: sfn.JsonPath.stringAt('$.failure.Error'),
    causePath: sfn.JsonPath.stringAt('$.failure.Cause'),
  });

  // No state on this path can keep the next from running.
  const wasTriggered = new sfn.Choice(scope, 'Was it triggered?')
    .when(sfn.Condition.isPresent('$.input.detail'), file.addCatch(announced, { resultPath: DISCARD }).next(announced))
    .otherwise(announced);
  announced.addCatch(fail, { resultPath: DISCARD }).next(fail);
  describe.addCatch(describeBriefly.next(wasTriggered), { resultPath: DISCARD }).next(wasTriggered);
  return gather.next(describe);
}

/** The loop: plan, then an admitted Map and plan again while there are tasks, then reduce. */
export function loopDefinition(
  scope: Construct,
  bucket: IBucket,
  functions: LoopFunctions,
  queues: { deadLetters: IQueue; gate: IQueue },
  settings: StackSettings,
): sfn.IChainable {
  const failed = failurePath(scope, functions.plan, queues.deadLetters);
  const step = (id: string, handler: IFunction, payload?: Record<string, unknown>): sfn.TaskStateBase =>
    invoke(scope, id, handler, { payload: payload && sfn.TaskInput.fromObject(payload), patience: PATIENT }).addCatch(
      failed,
    );

  // One failed child would end the whole Map. So a task that is out of retries only records why,
  // and plan, which checks every receipt, decides what becomes of it.
  const recordFault = invoke(scope, 'Record fault', functions.map);
  // Plan's own turns are enough for a task that hangs, since each costs 15 minutes.
  const runTask = invoke(scope, 'Run task', functions.map, { final: [TIMED_OUT] });
  runTask.addCatch(recordFault, { resultPath: '$.failure' });
  const plan = step('Plan', functions.plan);
  const round = new sfn.DistributedMap(scope, 'Round', {
    itemReader: new TasksReader({ bucket, key: sfn.JsonPath.stringAt('$.tasksKey') }),
    itemSelector: { ticket: sfn.JsonPath.objectAt('$$.Map.Item.Value'), execution: sfn.JsonPath.executionName },
    maxConcurrencyPath: '$.places',
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  });
  round.itemProcessor(runTask);
  round.addRetry({ ...PASSING, errors: ['States.ItemReaderFailed'] });
  const { ask, giveBack } = admissionStates(scope, queues.gate);
  ask.addRetry({ ...SENDING, maxAttempts: 10 }).addCatch(failed);
  // The places come back with the next message anyway.
  giveBack.addRetry(SENDING).addCatch(plan, { resultPath: sfn.JsonPath.DISCARD });
  round.addCatch(giveBack, { errors: ['States.ExceedToleratedFailureThreshold'], resultPath: sfn.JsonPath.DISCARD });
  round.addCatch(failed);

  const next = new sfn.Choice(scope, 'What next?')
    .when(sfn.Condition.isPresent('$.skipped'), new sfn.Succeed(scope, 'Skipped'))
    .when(sfn.Condition.isPresent('$.summary'), announce(scope, 'Announce success', 'Job Succeeded', '$'));
  next.when(sfn.Condition.numberGreaterThan('$.taskCount', 0), ask.next(round).next(giveBack).next(plan).next(next));
  next.otherwise(step('Reduce', functions.reduce).next(next));
  return step('Begin', functions.plan, {
    execution: sfn.JsonPath.executionName,
    input: sfn.JsonPath.entirePayload,
    ...settings,
  }).next(next);
}
