import { matesOf } from '../../formats/pair-options.js';
import { expandGlob, expandGlobs, isFolder, isListable, mayBeGlob } from '../../storage/listing.js';
import type { Rounds } from '../rounds.js';
import type { ReadingJob } from './options.js';

type Expansion = Pick<ReadingJob, 'inputs' | 'dataset' | 'mate'>;

const isDataset = (url: string): boolean => isListable(url) && isFolder(url);

async function expand(url: string): Promise<Expansion> {
  if (!isDataset(url)) return { inputs: await expandGlob(url) };
  const { dataset, files } = await (await import('../dataset/manifest.js')).openDataset(url);
  return { inputs: files, dataset };
}

/** The job as its operation sees it: with files in place of patterns and datasets. */
export async function withFilesAsInputs<Job extends ReadingJob>(job: Job, rounds: Rounds): Promise<Job> {
  const mates = matesOf(job);
  if (!job.inputs.some((url) => mayBeGlob(url) || isDataset(url)) && !mates.some(mayBeGlob)) return job;
  const expansion = await rounds.once('files', async (): Promise<Expansion> => {
    const all: Expansion[] = [];
    for (const url of job.inputs) all.push(await expand(url));
    const files = all.length === 1 ? all[0]! : { inputs: all.flatMap(({ inputs }) => inputs) };
    return mates.length > 0 ? { ...files, mate: await expandGlobs(mates) } : files;
  });
  return { ...job, ...expansion };
}
