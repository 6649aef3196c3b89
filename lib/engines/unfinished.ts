import pMap from 'p-map';
import { asSeqshardError, SeqshardError, shownName } from '../base/errors.js';
import { type JobFile, workFiles } from '../pipeline/work.js';
import { getJson, pinIfThere } from '../storage/index.js';
import { expandGlob } from '../storage/listing.js';
import type { JobFilter, ListedJob } from './engine.js';

/** Threads remove a job's folder when it succeeds, so these are all that they can list. Newest first. */
export async function unfinishedJobs(workDir: string | undefined, { state, since }: JobFilter): Promise<ListedJob[]> {
  if (workDir === undefined) throw new SeqshardError('usage', 'job list needs --stack or --work-dir.');
  if (state && state !== 'unfinished')
    throw new SeqshardError('usage', `threads know a job only as unfinished, so --state ${state} needs --stack.`);
  const urls = await expandGlob(workFiles.job(`${workDir.replace(/\/+$/, '')}/seqshard-*`)).catch((error: unknown) => {
    if (asSeqshardError(error).code === 'not-found') return [];
    throw error;
  });
  async function describe(url: string): Promise<ListedJob[]> {
    const [jobFile, pinned] = await Promise.all([getJson<JobFile>(url), pinIfThere(url)]);
    const id = url.split('/').at(-2)!;
    const began = pinned?.modified ?? Date.now();
    if (!jobFile || began < since) return [];
    const { operation, inputs } = jobFile.job;
    return [
      { id, state: 'unfinished', operation, inputs: inputs.map(shownName), started: new Date(began).toISOString() },
    ];
  }
  return (await pMap(urls, describe, { concurrency: 16 })).flat().sort((a, b) => b.started.localeCompare(a.started));
}
