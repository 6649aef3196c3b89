import { Duration } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { LambdaInvoke } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';
import { LASTING_ERROR } from '../lib/engines/step-functions/contract.js';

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

/** The loop: plan, then a Map and plan again while there are tasks, then reduce. */
export function loopDefinition(
  scope: Construct,
  bucket: IBucket,
  { plan, map, reduce }: LoopFunctions,
): sfn.IChainable {
  const begin = invoke(scope, 'Begin', plan, {
    execution: sfn.JsonPath.executionName,
    input: sfn.JsonPath.entirePayload,
  });

  // One failed child would end the whole Map. So a task that is out of retries only records why,
  // and plan, which checks every receipt, decides what becomes of it.
  const runTask = invoke(scope, 'Run task', map).addCatch(invoke(scope, 'Record fault', map), {
    resultPath: '$.failure',
  });

  const round = new sfn.DistributedMap(scope, 'Round', {
    itemReader: new sfn.S3JsonItemReader({ bucket, key: sfn.JsonPath.stringAt('$.tasksKey') }),
    itemSelector: { task: sfn.JsonPath.objectAt('$$.Map.Item.Value') },
    maxConcurrencyPath: '$.concurrency',
    mapExecutionType: sfn.StateMachineType.STANDARD,
    resultPath: sfn.JsonPath.DISCARD,
  }).itemProcessor(runTask);

  const anyTasks = new sfn.Choice(scope, 'Any tasks?');
  anyTasks
    .when(sfn.Condition.numberGreaterThan('$.taskCount', 0), round.next(invoke(scope, 'Plan', plan)).next(anyTasks))
    .otherwise(invoke(scope, 'Reduce', reduce));
  return begin.next(anyTasks);
}
