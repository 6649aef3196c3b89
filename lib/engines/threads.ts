import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { messageOf, SeqshardError } from '../errors.js';
import type { Job } from '../pipeline/job.js';
import { beginJob, plan } from '../pipeline/plan.js';
import { reduce } from '../pipeline/reduce.js';
import { cleanUp, type Summary } from '../pipeline/work.js';
import { schemeOf } from '../storage/index.js';
import { uniqueName } from '../storage/part-file.js';
import { withStoreSettings } from '../storage/settings.js';
import type { RunControls } from './engine.js';
import { spoolPipes, storeSettingsOf } from './stores.js';
import { ThreadPool } from './thread-pool.js';

async function runLoop(work: string, job: Job, { signal, onProgress }: RunControls): Promise<Summary> {
  const workers = job.workers ?? availableParallelism();
  await using pool = new ThreadPool(workers, signal);
  await beginJob(work, { job, engine: { workers, remote: false } });
  for (let round = await plan(work); round.tasks.length > 0; round = await plan(work, round.stalls)) {
    const progress = { stage: round.tasks[0]!.stage, doneTasks: 0, totalTasks: round.tasks.length };
    onProgress?.({ ...progress });
    await pool.run(round.tasks, () => onProgress?.({ ...progress, doneTasks: ++progress.doneTasks }));
  }
  signal?.throwIfAborted();
  return reduce(work, signal);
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

/** Runs the loop in this process, with its work files in a new folder under `workDir`. */
export async function runOnThreads(job: Job, controls: RunControls, workDir: string = tmpdir()): Promise<Summary> {
  const work = `${workDir.replace(/\/+$/, '')}/seqshard-${uniqueName()}`;
  const isLocal = schemeOf(work) === undefined;
  if (isLocal) makePrivateFolder(work);
  const settings = storeSettingsOf(job, work);
  try {
    const piped = await withStoreSettings(settings, () => spoolPipes(job, work, controls.signal));
    return await withStoreSettings({ ...settings, spooled: piped.spooled }, () => runLoop(work, piped.job, controls));
  } finally {
    if (isLocal) rmSync(work, { recursive: true, force: true });
    else await withStoreSettings(settings, () => cleanUp(work)).catch(() => undefined);
  }
}
