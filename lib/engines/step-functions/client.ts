import { setTimeout as sleep } from 'node:timers/promises';
import { StopExecutionCommand } from '@aws-sdk/client-sfn';
import { fromErrorData, SeqshardError, Suspension, withRemedy } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import type { Job } from '../../pipeline/job.js';
import { progressOf } from '../../pipeline/progress.js';
import { cleanUp, isResumable, type JobFile, type Summary, workFiles } from '../../pipeline/work.js';
import { getJson, putJson } from '../../storage/index.js';
import { stdoutFileOf } from '../../storage/urls.js';
import {
  type Engine,
  type JobFilter,
  type JobStatus,
  type ListedJob,
  type RunControls,
  withResumeCommand,
} from '../engine.js';
import { Connection } from './connection.js';
import { has, type ResumeInput, RESUMING, type UploadEvent } from './contract.js';
import { wholeError } from './failure.js';
import { listJobs } from './listing.js';
import { Polling } from './polling.js';
import { asOnThreads, printOutput } from './printing.js';
import { mismatchOf, withoutDefaults } from './releases.js';
import { makeRemote } from './remote-files.js';

/** Runs jobs on a deployed stack. A job's id is the name of its first execution. */
export class StackEngine implements Engine {
  readonly connection: Connection;

  constructor(private readonly name: string) {
    this.connection = new Connection(name);
  }

  async start(job: Job): Promise<string> {
    const id = `${job.operation}-${uniqueName()}`;
    await this.connection.execute(id, withoutDefaults(await makeRemote(job, () => this.connection.workOf(id))));
    return id;
  }

  async restart(id: string): Promise<void> {
    const { state } = await this.outcome(id);
    if (state === 'running' || state === 'succeeded') return;
    if (await getJson(workFiles.job(await this.connection.workOf(id)))) return this.resume({ resume: id });
    const message = `the work files of job ${id} are gone, so it cannot be resumed. Run it anew, or use job retry.`;
    throw new SeqshardError('not-found', message);
  }

  /** Resumes a job that has stopped, or else starts a new one like it. Returns the id of the one that goes on. */
  async retry(id: string): Promise<string> {
    const { connection } = this;
    const { state } = await this.outcome(id);
    if (state === 'running' || state === 'succeeded') return id;
    const [work, { input: text = '{}' }] = await Promise.all([connection.workOf(id), connection.describe(id)]);
    const input = JSON.parse(text) as object;
    const isUpload = has<UploadEvent>(input, 'detail');
    const jobFile = await getJson<JobFile>(workFiles.job(work));
    if (jobFile && jobFile.release === (await connection.stack()).release) {
      // With the upload's detail, another failure files another dead letter.
      await this.resume({ resume: id, ...(isUpload && { detail: input.detail }) });
      return id;
    }
    if (text.includes(`${work}/`) || text.includes(stdoutFileOf(work)))
      throw new SeqshardError('usage', `job ${id} used its client's files or stdout, so run its command again.`);
    // Under the old id, receipts that its last tasks wrote after the clean-up would be taken for the new job's.
    const renewed = `retry-${uniqueName()}`;
    await connection.execute(renewed, isUpload ? { retryOf: id, ...input } : input);
    return renewed;
  }

  async finish(id: string, controls: RunControls): Promise<Summary> {
    const { signal } = controls;
    const summary = await this.follow(id, controls, async () => {
      if (!(signal?.reason instanceof Suspension)) return this.cancel(id);
      await this.stop(id);
      throw this.resumable(signal.reason, id);
    });
    return printOutput(summary, await this.connection.workOf(id), { signal, removes: true });
  }

  /** As `finish`, for a job that is someone else's: a signal does not stop it, and what it prints stays for its owner. */
  async wait(id: string, controls: RunControls): Promise<Summary> {
    const interrupted = new SeqshardError('interrupted', `interrupted. Job ${id} runs on.`);
    const summary = await this.follow(id, controls, () => Promise.reject(interrupted));
    return printOutput(summary, await this.connection.workOf(id), { signal: controls.signal, removes: false });
  }

  async status(id: string): Promise<JobStatus> {
    const work = await this.connection.workOf(id);
    const status = asOnThreads(await this.outcome(id), work);
    return status.summary ? status : { ...status, progress: await progressOf(work) };
  }

  list(filter: JobFilter): AsyncIterable<ListedJob> {
    return listJobs(this.connection, filter);
  }

  async cancel(id: string): Promise<void> {
    await this.stop(id);
    await cleanUp(await this.connection.workOf(id));
  }

  private async follow(
    id: string,
    { signal, onProgress }: RunControls,
    onSignal: () => Promise<void>,
  ): Promise<Summary> {
    const { connection } = this;
    const work = await connection.workOf(id);
    const mismatch = mismatchOf(this.name, await connection.stack());
    const isOwn = connection.started.size > 0;
    for (const polling = new Polling(isOwn); ;) {
      await sleep(polling.pause, undefined, { signal }).catch(async (error: unknown) => {
        await onSignal();
        throw error;
      });
      const status = await polling
        .ask(() => this.outcome(id))
        .catch((cause: unknown) => {
          // The job runs on, though this client has lost sight of it.
          throw isOwn ? this.resumable(cause, id) : cause;
        });
      if (!status) continue;
      const { state, summary, error } = status;
      if (summary) return mismatch ? { ...summary, warnings: [...summary.warnings, mismatch] } : summary;
      if (state === 'cancelled') throw new SeqshardError('interrupted', 'the job was cancelled.');
      if (error) {
        // A stack of another release may not know an option.
        const cause = fromErrorData(asOnThreads(error, work));
        const failure = mismatch && error.code === 'usage' ? withRemedy(cause, `Note that ${mismatch}`) : cause;
        throw (await isResumable(work, failure)) ? this.resumable(failure, id) : failure;
      }
      if (state !== 'running') throw new SeqshardError('not-found', `job ${id} has ended, and has no summary.`);
      const progress = onProgress && (await progressOf(work).catch(() => undefined));
      if (progress) onProgress(progress);
    }
  }

  private resumable(error: unknown, id: string): Error {
    return withResumeCommand(error, id, '--stack', this.name);
  }

  private async resume(input: ResumeInput): Promise<void> {
    const execution = RESUMING + uniqueName();
    await this.connection.execute(execution, input);
    await putJson(workFiles.execution(await this.connection.workOf(input.resume)), execution);
  }

  private async stop(id: string): Promise<void> {
    const { connection } = this;
    const executionArn = await connection.arnOf(await connection.executionOf(id));
    if ((await this.outcome(id)).state === 'running')
      await connection.call(() => connection.sfn.send(new StopExecutionCommand({ executionArn })));
  }

  private async outcome(id: string): Promise<JobStatus> {
    const { connection } = this;
    const { status, error, cause } = await connection.describe(await connection.executionOf(id));
    if (status === 'RUNNING') return { id, state: 'running' };
    // Reduce has the last word: an execution can still fail, or be stopped, after the output is published.
    const summary = await getJson<Summary>(workFiles.summary(await connection.workOf(id)));
    if (summary || status === 'SUCCEEDED') return { id, state: 'succeeded', summary };
    if (status === 'ABORTED') return { id, state: 'cancelled' };
    return { id, state: 'failed', error: await wholeError({ Error: error ?? status!, Cause: cause }) };
  }
}
