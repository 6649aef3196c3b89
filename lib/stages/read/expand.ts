import { asFolder } from '../../base/names.js';
import { matesOf } from '../../formats/pair-options.js';
import { SeqshardError } from '../../base/errors.js';
import { optionInCatalog, VERSION_HINT } from '../../iceberg/names.js';
import { pinIfThere } from '../../storage/index.js';
import { expandGlob, expandGlobs, isFolder, isListable, mayBeGlob } from '../../storage/listing.js';
import type { Rounds } from '../rounds.js';
import type { ReadingJob } from './options.js';

type Expansion = Pick<ReadingJob, 'inputs' | 'dataset' | 'folders' | 'inputTable' | 'mate'>;

const isDataset = (url: string): boolean => isListable(url) && isFolder(url);

async function expand(url: string): Promise<Expansion> {
  if (!isDataset(url)) return { inputs: await expandGlob(url) };
  try {
    const { dataset, files } = await (await import('../dataset/manifest.js')).openDataset(url);
    return { inputs: files, dataset };
  } catch (error) {
    const hint = await pinIfThere(asFolder(url) + VERSION_HINT, { orDenied: true });
    if (!hint) throw error;
    return { inputs: [url], inputTable: { table: url } };
  }
}

function checkAlone({ inputs }: ReadingJob): void {
  if (inputs.length > 1) throw new SeqshardError('usage', 'a table must be the only input.');
}

async function expanded<Job extends ReadingJob>(job: Job, rounds: Rounds): Promise<Job> {
  const mates = matesOf(job);
  if (job.inputs.length > 0 && optionInCatalog(job) === 'inputs') {
    checkAlone(job);
    return { ...job, inputTable: { table: job.inputs[0]!, catalog: job.catalog } };
  }
  if (!job.inputs.some((url) => mayBeGlob(url) || isDataset(url)) && !mates.some(mayBeGlob)) return job;
  const expansion = await rounds.once('files', async (): Promise<Expansion> => {
    const all: Expansion[] = [];
    for (const url of job.inputs) all.push(await expand(url));
    if (all.some(({ inputTable }) => inputTable)) checkAlone(job);
    const folders = all.flatMap(({ dataset }) => dataset?.folder ?? []);
    const files = { ...(all.length === 1 && all[0]), inputs: all.flatMap(({ inputs }) => inputs), folders };
    return mates.length > 0 ? { ...files, mate: await expandGlobs(mates) } : files;
  });
  return { ...job, ...expansion };
}

/** The job as its operation sees it: with files in place of patterns, datasets and other programs' tables. */
export async function withFilesAsInputs<Job extends ReadingJob>(given: Job, rounds: Rounds): Promise<Job> {
  const job = await expanded(given, rounds);
  const { inputTable, headerFrom } = job;
  if (!inputTable || headerFrom === undefined) return job;
  const { foreignFilesOf } = await import('../table/lake.js');
  const { files } = await rounds.once('data-files', async () => ({ files: await foreignFilesOf(inputTable) }));
  return files ? { ...job, inputs: files, inputTable: undefined } : job;
}
