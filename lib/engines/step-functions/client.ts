import { setTimeout as sleep } from 'node:timers/promises';
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand, StopExecutionCommand } from '@aws-sdk/client-sfn';
import { fromErrorData, SeqshardError, Suspension } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { grouped } from '../../base/numbers.js';
import type { Job } from '../../pipeline/job.js';
import { progressOf } from '../../pipeline/progress.js';
import { cleanUp, isResumable, type Summary, workFiles } from '../../pipeline/work.js';
import { clientSettings, explainAwsError } from '../../storage/aws.js';
import { join } from '../../storage/copy.js';
import { getJson, pinIfThere, putJson, storeFor } from '../../storage/index.js';
import { STDOUT } from '../../storage/urls.js';
import { type Engine, type JobStatus, type RunControls, withResumeCommand } from '../engine.js';
import { makeRemote, printoutOf } from '../stores.js';
import type { ResumeInput } from './contract.js';
import { wholeError } from './failure.js';
import { type DeployedStack, findStack } from './stack.js';

const LONGEST_POLL_MS = 2000;
/** A state holds 256 KiB. The rest is for the triggers, or the cause of a failure. */
const LARGEST_INPUT = 200_000;

/** Prints and removes what a job wrote for stdout, if anything. Returns the summary that threads would give. */
async function withPrintout(summary: Summary, url: string, signal?: AbortSignal): Promise<Summary> {
  const printout = await pinIfThere(url, { orDenied: true });
  if (!printout) return summary;
  await join(STDOUT, [{ url, start: 0, end: printout.size }], { signal });
  await (await storeFor(url)).remove([url]);
  const result = summary.result as { output?: string };
  return result.output === url ? { ...summary, result: { ...result, output: STDOUT } } : summary;
}

/** Runs jobs on a deployed stack. A job's id is the name of its first execution. */
export class StackEngine implements Engine {
  private readonly sfn = new SFNClient(clientSettings);
  private found?: Promise<DeployedStack>;
  /** The ARNs of the executions that were started here. */
  private readonly started = new Set<string | undefined>();

  constructor(private readonly name: string) {}

  async start(job: Job): Promise<string> {
    const id = `${job.operation}-${uniqueName()}`;
    await this.execute(id, await makeRemote(job, () => this.workOf(id)));
    return id;
  }

  async restart(id: string): Promise<void> {
    const { state } = await this.outcome(id);
    if (state === 'running' || state === 'succeeded') return;
    const work = await this.workOf(id);
    if (!(await getJson(workFiles.job(work)))) {
      throw new SeqshardError(
        'not-found',
        `the work files of job ${id} are gone, so it cannot be resumed. Run it anew.`,
      );
    }
    const execution = `resume-${uniqueName()}`;
    await this.execute(execution, { resume: id });
    await putJson(workFiles.execution(work), execution);
  }

  async finish(id: string, { signal, onProgress }: RunControls): Promise<Summary> {
    const work = await this.workOf(id);
    const resumable = (error: unknown): Error => withResumeCommand(error, id, '--stack', this.name);
    for (let pause = 200; ; pause = Math.min(LONGEST_POLL_MS, pause * 1.2)) {
      await sleep(pause, undefined, { signal }).catch(async (error: unknown) => {
        if (signal?.reason instanceof Suspension) {
          await this.stop(id);
          throw resumable(signal.reason);
        }
        await this.cancel(id);
        throw error;
      });
      const { state, summary, error } = await this.outcome(id).catch((cause: unknown) => {
        // The job runs on, though this client has lost sight of it.
        throw this.started.size > 0 ? resumable(cause) : cause;
      });
      if (summary) return withPrintout(summary, printoutOf(work), signal);
      if (state === 'cancelled') throw new SeqshardError('interrupted', 'the job was cancelled.');
      if (error) {
        const failure = fromErrorData(error);
        throw (await isResumable(work, failure)) ? resumable(failure) : failure;
      }
      if (state !== 'running') throw new SeqshardError('not-found', `job ${id} has ended, and has no summary.`);
      const progress = onProgress && (await progressOf(work).catch(() => undefined));
      if (progress) onProgress(progress);
    }
  }

  async status(id: string): Promise<JobStatus> {
    const status = await this.outcome(id);
    return status.summary ? status : { ...status, progress: await progressOf(await this.workOf(id)) };
  }

  async cancel(id: string): Promise<void> {
    await this.stop(id);
    await cleanUp(await this.workOf(id));
  }

  private async stop(id: string): Promise<void> {
    const executionArn = await this.executionOf(id);
    if ((await this.outcome(id)).state === 'running')
      await this.call(id, () => this.sfn.send(new StopExecutionCommand({ executionArn })));
  }

  private async outcome(id: string): Promise<JobStatus> {
    const executionArn = await this.executionOf(id);
    const { status, error, cause } = await this.call(id, () =>
      this.sfn.send(new DescribeExecutionCommand({ executionArn })).catch((refusal: Error) => {
        // This call is eventually consistent, so it may not know of a new execution yet.
        if (refusal.name !== 'ExecutionDoesNotExist' || !this.started.has(executionArn)) throw refusal;
        return { status: 'RUNNING', error: undefined, cause: undefined };
      }),
    );
    if (status === 'RUNNING') return { id, state: 'running' };
    // Reduce has the last word: an execution can still fail, or be stopped, after the output is published.
    const summary = await getJson<Summary>(workFiles.summary(await this.workOf(id)));
    if (summary || status === 'SUCCEEDED') return { id, state: 'succeeded', summary };
    if (status === 'ABORTED') return { id, state: 'cancelled' };
    return { id, state: 'failed', error: await wholeError({ Error: error ?? status!, Cause: cause }) };
  }

  private async execute(name: string, document: Job | ResumeInput): Promise<void> {
    const input = JSON.stringify(document);
    if (Buffer.byteLength(input) > LARGEST_INPUT) {
      const message = `a stack takes no job document over ${grouped(LARGEST_INPUT)} bytes. Name inputs by a pattern, and regions or samples by a file.`;
      throw new SeqshardError('usage', message);
    }
    const { stateMachineArn } = await this.stack();
    const start = new StartExecutionCommand({ stateMachineArn, name, input });
    this.started.add((await this.call(name, () => this.sfn.send(start))).executionArn);
  }

  private async executionOf(id: string): Promise<string> {
    const latest = await getJson<string>(workFiles.execution(await this.workOf(id)));
    return `${(await this.stack()).stateMachineArn.replace(':stateMachine:', ':execution:')}:${latest ?? id}`;
  }

  private async workOf(id: string): Promise<string> {
    return `${(await this.stack()).workRoot}/${id}`;
  }

  private stack(): Promise<DeployedStack> {
    return (this.found ??= this.call('', () => findStack(this.name)));
  }

  private call<Value>(id: string, request: () => Promise<Value>): Promise<Value> {
    return request().catch((error: Error) => {
      if (error.name !== 'ExecutionDoesNotExist') throw explainAwsError(error, `stack ${this.name}`);
      throw new SeqshardError('not-found', `the stack ${this.name} knows no job ${id}.`);
    });
  }
}
