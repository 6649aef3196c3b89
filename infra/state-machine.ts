import { Duration } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { EventBridgePutEvents, LambdaInvoke, SqsSendMessage } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';
import { LASTING_ERROR, type TriggerSettings } from '../lib/engines/step-functions/contract.js';
import type { Place } from './props.js';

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

/** Calls a function, and retries all but the errors that it calls lasting. */
function invoke(
  scope: Construct,
  id: string,
  lambdaFunction: IFunction,
  payload?: Record<string, unknown>,
): LambdaInvoke {
  const call = new LambdaInvoke(scope, id, {
    lambdaFunction,
    payload: payload && sfn.TaskInput.fromObject(payload),
    payloadResponseOnly: true,
    retryOnServiceExceptions: false,
  });
  call.addRetry({ errors: [LASTING_ERROR], maxAttempts: 0 });
  // A wide Map outruns the rate at which Lambda adds capacity, so throttling gets more patience.
  call.addRetry({ ...BACKOFF, errors: ['Lambda.TooManyRequestsException'], maxAttempts: 20 });
  call.addRetry({ ...BACKOFF, errors: [sfn.Errors.ALL], maxAttempts: 2 });
  return call;
}

/** CDK's reader grants the whole bucket. The construct grants the work prefix instead. */
class TasksReader extends sfn.S3JsonItemReader {
  override providePolicyStatements(): PolicyStatement[] {
    return [];
  }
}

/** Puts the state on the default event bus, and leaves it as it is. */
function announce(scope: Construct, id: string, detailType: string): EventBridgePutEvents {
  const entries = [{ source: 'seqshard', detailType, detail: sfn.TaskInput.fromJsonPathAt('$') }];
  const put = new EventBridgePutEvents(scope, id, { entries, resultPath: sfn.JsonPath.DISCARD });
  put.addRetry({ ...BACKOFF, errors: [sfn.Errors.ALL], maxAttempts: 3 });
  return put;
}

/** Announces a failure, files it if nobody is waiting for the job, and fails with its own cause. */
function failurePath(scope: Construct, queue: IQueue): sfn.IChainable {
  const describe = new sfn.Pass(scope, 'Describe failure', {
    parameters: {
      execution: sfn.JsonPath.executionName,
      input: sfn.JsonPath.executionInput,
      failure: sfn.JsonPath.entirePayload,
    },
  });
  const fail = new sfn.Fail(scope, 'Failed', {
    errorPath: sfn.JsonPath.stringAt('$.failure.Error'),
    causePath: sfn.JsonPath.stringAt('$.failure.Cause'),
  });
  const announced = announce(scope, 'Announce failure', 'Job Failed').addCatch(fail, {
    resultPath: sfn.JsonPath.DISCARD,
  });
  const file = new SqsSendMessage(scope, 'File dead letter', {
    queue,
    messageBody: sfn.TaskInput.fromJsonPathAt('$'),
    resultPath: sfn.JsonPath.DISCARD,
  }).addRetry({ ...BACKOFF, errors: [sfn.Errors.ALL], maxAttempts: 3 });
  const wasTriggered = new sfn.Choice(scope, 'Was it triggered?')
    .when(sfn.Condition.isPresent('$.input.detail'), file.next(announced))
    .otherwise(announced);
  announced.next(fail);
  return describe.next(wasTriggered);
}

/** The loop: plan, then a Map and plan again while there are tasks, then reduce. */
export function loopDefinition(
  scope: Construct,
  { bucket }: Required<Place>,
  functions: LoopFunctions,
  deadLetters: IQueue,
  triggers: TriggerSettings[],
): sfn.IChainable {
  const failed = failurePath(scope, deadLetters);
  const step = (id: string, handler: IFunction, payload?: Record<string, unknown>): sfn.TaskStateBase =>
    invoke(scope, id, handler, payload).addCatch(failed);

  // One failed child would end the whole Map. So a task that is out of retries only records why,
  // and plan, which checks every receipt, decides what becomes of it.
  const recordFault = invoke(scope, 'Record fault', functions.map);
  const runTask = invoke(scope, 'Run task', functions.map).addCatch(recordFault, { resultPath: '$.failure' });
  const plan = step('Plan', functions.plan);
  const round = new sfn.DistributedMap(scope, 'Round', {
    itemReader: new TasksReader({ bucket, key: sfn.JsonPath.stringAt('$.tasksKey') }),
    itemSelector: { task: sfn.JsonPath.objectAt('$$.Map.Item.Value') },
    maxConcurrencyPath: '$.concurrency',
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  });
  round.itemProcessor(runTask);
  round.addCatch(plan, { errors: ['States.ExceedToleratedFailureThreshold'], resultPath: sfn.JsonPath.DISCARD });
  round.addCatch(failed);

  const next = new sfn.Choice(scope, 'What next?')
    .when(sfn.Condition.isPresent('$.skipped'), new sfn.Succeed(scope, 'Skipped'))
    .when(sfn.Condition.isPresent('$.summary'), announce(scope, 'Announce success', 'Job Succeeded'));
  next.when(sfn.Condition.numberGreaterThan('$.taskCount', 0), round.next(plan).next(next));
  next.otherwise(step('Reduce', functions.reduce).next(next));
  return step('Begin', functions.plan, {
    execution: sfn.JsonPath.executionName,
    input: sfn.JsonPath.entirePayload,
    triggers,
  }).next(next);
}
