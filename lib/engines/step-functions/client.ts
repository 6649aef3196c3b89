import { setTimeout as sleep } from 'node:timers/promises';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import {
  DescribeExecutionCommand,
  type DescribeExecutionOutput,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { type ErrorData, fromErrorData, messageOf, SeqshardError } from '../../errors.js';
import type { Job } from '../../pipeline/job.js';
import { cleanUp, type Summary, workFiles } from '../../pipeline/work.js';
import { clientSettings, explainAwsError } from '../../storage/aws.js';
import { getJson, requireJson, storeFor } from '../../storage/index.js';
import { uniqueName } from '../../storage/part-file.js';
import type { Progress, RunControls } from '../engine.js';
import { LASTING_ERROR, PASSING_ERROR, type RoundFile, roundFile, STACK_OUTPUTS, workPrefix } from './contract.js';
import { checkRemote, lambdaErrorMessage } from './steps.js';

const LONGEST_POLL_MS = 2000;

async function findStack(StackName: string): Promise<{ stateMachineArn: string; bucket: string }> {
  const { Stacks } = await new CloudFormationClient(clientSettings)
    .send(new DescribeStacksCommand({ StackName }))
    .catch((error: unknown) => {
      if (!messageOf(error).includes('does not exist')) throw error;
      throw new SeqshardError(
        'not-found',
        `there is no stack ${StackName} in this account and region. Deploy it first.`,
      );
    });
  const output = (name: string): string => {
    const found = Stacks?.[0]?.Outputs?.filter(({ OutputKey }) => OutputKey?.includes(name)) ?? [];
    if (found.length === 1) return found[0]!.OutputValue!;
    throw new SeqshardError(
      'usage',
      `the stack ${StackName} must hold one seqshard construct, but has ${found.length}.`,
    );
  };
  return { stateMachineArn: output(STACK_OUTPUTS.stateMachine), bucket: output(STACK_OUTPUTS.bucket) };
}

function failureOf({ status, error, cause }: DescribeExecutionOutput): SeqshardError {
  const message = lambdaErrorMessage(cause);
  if (error === LASTING_ERROR || error === PASSING_ERROR) return fromErrorData(JSON.parse(message) as ErrorData);
  if (status === 'ABORTED') return new SeqshardError('interrupted', 'the execution was stopped.');
  const mayPass = status === 'TIMED_OUT' || /^Lambda\.(TooManyRequests|Service)/.test(error ?? '');
  return new SeqshardError(
    mayPass ? 'unavailable' : 'internal',
    `the execution failed: ${error ?? status}: ${message}`,
  );
}

async function progressOf(work: string): Promise<Progress | undefined> {
  const round = await getJson<RoundFile>(roundFile(work));
  if (!round) return undefined;
  const receipts = await (await storeFor(work)).list(round.receipts);
  return { stage: round.stage, doneTasks: receipts.length, totalTasks: round.taskCount };
}

async function execute(job: Job, stack: string, { signal, onProgress }: RunControls): Promise<Summary> {
  const { stateMachineArn, bucket } = await findStack(stack);
  const sfn = new SFNClient(clientSettings);
  const name = `${job.operation}-${uniqueName()}`;
  const work = workPrefix(bucket, name);
  signal?.throwIfAborted();
  const { executionArn } = await sfn.send(
    new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(job) }),
  );

  for (let pause = 200; ; pause = Math.min(LONGEST_POLL_MS, pause * 1.2)) {
    await sleep(pause, undefined, { signal }).catch(async (error: unknown) => {
      await sfn.send(new StopExecutionCommand({ executionArn }));
      await cleanUp(work);
      throw error;
    });
    const execution = await sfn.send(new DescribeExecutionCommand({ executionArn }));
    if (execution.status === 'SUCCEEDED') return requireJson<Summary>(workFiles.summary(work));
    if (execution.status !== 'RUNNING') throw failureOf(execution);
    const progress = onProgress && (await progressOf(work).catch(() => undefined));
    if (progress) onProgress(progress);
  }
}

/** Runs a job on a deployed stack, and waits for it. */
export async function runOnStack(job: Job, controls: RunControls, stack: string): Promise<Summary> {
  checkRemote(job);
  return execute(job, stack, controls).catch((error: unknown) => {
    throw explainAwsError(error, `stack ${stack}`);
  });
}
