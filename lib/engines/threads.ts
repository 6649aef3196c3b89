import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { asSeqshardError, messageOf, SeqshardError, Suspension } from '../base/errors.js';
import { uniqueName } from '../base/names.js';
import { checkRelease } from '../base/release.js';
import type { Job } from '../pipeline/job.js';
import { beginJob, forgetFailures, plan } from '../pipeline/plan.js';
import { progressOf } from '../pipeline/progress.js';
import { reduce } from '../pipeline/reduce.js';
import { Sender } from '../pipeline/sending.js';
import { isResumable, type JobFile, type Summary, workFiles } from '../pipeline/work.js';
import { getJson, localFolderOf, storeFor } from '../storage/index.js';
import { discardLeftDrafts } from '../storage/publication.js';
import { storeSettings, withStoreSettings } from '../storage/settings.js';
import { schemeOf } from '../storage/urls.js';
import { type Engine, type RunControls, withResumeCommand } from './engine.js';
import { closePipe, spoolPipes } from './pipes.js';
import { currentSettingsOf, storeSettingsOf } from './store-settings.js';
import { ThreadPool } from './thread-pool.js';

async function runLoop(
  work: string,
  jobFile: JobFile,
  { signal, onProgress }: RunControls,
  shared?: ThreadPool,
): Promise<Summary> {
  const { workers } = jobFile.engine;
  await using own = shared ? undefined : new ThreadPool(workers);
  const pool = shared ?? own!;
  await using sender = new Sender(jobFile, signal);
  for (let round = await plan(work); round.tasks.length > 0; round = await plan(work, round.stalls)) {
    const progress = { stage: round.step!, doneTasks: 0, totalTasks: round.tasks.length };
    onProgress?.({ ...progress });
    const follower = sender.follow(round);
    const onDone = (): void => onProgress?.({ ...progress, doneTasks: ++progress.doneTasks });
    await pool.run(round.tasks, { workers, signal, follower, onDone });
    await follower?.close();
  }
  signal?.throwIfAborted();
  return await reduce(work, { signal, early: sender.outputs });
}

/** Parts hold the user's data, so only the user may look into the folder. */
function makePrivateFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new SeqshardError(
      'storage',
      `no work folder can be made (${messageOf(error)}). Choose a place with --work-dir.`,
    );
  }
}

async function removeWork(work: string): Promise<void> {
  closePipe(work);
  await discardLeftDrafts(workFiles.drafts(work));
  if (schemeOf(work) === undefined) return rmSync(work, { recursive: true, force: true });
  rmSync(localFolderOf(work), { recursive: true, force: true });
  const store = await storeFor(work);
  await store.remove(await store.list(work));
}

async function begin(work: string, given: Job, isDisposable: boolean, signal?: AbortSignal): Promise<void> {
  const { job, spooled } = await spoolPipes(given, work, isDisposable, signal);
  const engine = { workers: job.workers ?? availableParallelism(), remote: false };
  await beginJob(work, { job, engine, stores: { ...storeSettings(), spooled }, folder: process.cwd(), isDisposable });
}

export function workFolder(id: string, workDir = tmpdir()): string {
  return `${workDir.replace(/\/+$/, '')}/${id}`;
}

/**
 * Runs jobs in this process. Each has a folder under `workDir`, and only with that can it be resumed.
 * Each starts threads of its own, unless they share a `pool`.
 */
export function threadsEngine(workDir?: string, pool?: ThreadPool): Engine {
  const workOf = (id: string): string => workFolder(id, workDir);

  async function load(id: string): Promise<JobFile> {
    const jobFile = await getJson<JobFile>(workFiles.job(workOf(id)));
    if (jobFile) return jobFile;
    throw new SeqshardError('not-found', 'no unfinished job has its work files here.', { file: workOf(id) });
  }

  return {
    async start(job, { signal }) {
      const id = `seqshard-${uniqueName()}`;
      const work = workOf(id);
      if (schemeOf(work) === undefined) makePrivateFolder(work);
      await withStoreSettings(storeSettingsOf(job, work), () => begin(work, job, workDir === undefined, signal)).catch(
        async (error: unknown) => {
          await removeWork(work).catch(() => undefined);
          throw error;
        },
      );
      return id;
    },

    async restart(id) {
      const { folder, release } = await load(id);
      checkRelease({ release });
      if (folder !== process.cwd())
        throw new SeqshardError('usage', `resume the job from ${folder}, where it was started.`);
      await forgetFailures(workOf(id));
    },

    async finish(id, controls) {
      const jobFile = await load(id);
      let keepsWork = false;
      try {
        return await withStoreSettings(currentSettingsOf(jobFile), () => runLoop(workOf(id), jobFile, controls, pool));
      } catch (error) {
        const reason: unknown = controls.signal?.reason;
        const failure = reason instanceof Suspension ? reason : asSeqshardError(error);
        if (workDir === undefined) throw failure;
        keepsWork = reason ? reason instanceof Suspension : await isResumable(workOf(id), failure);
        throw keepsWork ? withResumeCommand(failure, id, '--work-dir', workDir) : failure;
      } finally {
        if (!keepsWork) await removeWork(workOf(id)).catch(() => undefined);
      }
    },

    async status(id) {
      await load(id);
      return { id, state: 'unfinished', progress: await progressOf(workOf(id)) };
    },

    async *list(filter) {
      yield* await (await import('./unfinished.js')).unfinishedJobs(workDir, filter);
    },

    async cancel(id) {
      await load(id);
      await removeWork(workOf(id));
    },
  };
}
