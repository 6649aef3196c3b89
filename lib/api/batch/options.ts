import * as v from 'valibot';
import { location, type OptionTable, trueOrFalse, type Written } from '../../base/options.js';
import type { JobDocument, JobName } from '../../pipeline/job.js';

const isSet = v.optional(trueOrFalse);

/** What makes a job document stand for many jobs. The client obeys these, and no engine sees them. */
export const batchOptions = {
  each: {
    flags: '--each',
    description: 'run a job for each input; outputs take {name}',
    schema: isSet,
  },
  sheet: {
    flags: '--sheet <file>',
    description: 'run a job for each sample of a CSV (sample,fastq_1,fastq_2 or sample,file); outputs take {sample}',
    schema: v.optional(location),
  },
  keepGoing: { flags: '--keep-going', description: 'of a batch: start the other jobs after one fails', schema: isSet },
  skipDone: { flags: '--skip-done', description: 'of a batch: skip jobs whose outputs are there', schema: isSet },
} satisfies OptionTable;

type Batched<Job> = Job extends unknown
  ? Omit<Written<typeof batchOptions>, 'each' | 'sheet'> &
      ((Job & { each: true }) | (Omit<Job, 'inputs'> & { sheet: string }))
  : never;

/** A job document that stands for a job on each input, or on each sample of a sheet. */
export type BatchDocument<Name extends JobName = JobName> = Batched<JobDocument<Name>>;

export function isBatch(document: unknown): boolean {
  return Object.keys(batchOptions).some((name) => (document as Record<string, unknown> | null)?.[name]);
}

/** A document that is no batch may still say so, as with `each: false`. */
export function withoutBatchOptions(document: unknown): unknown {
  if (typeof document !== 'object' || document === null) return document;
  return Object.fromEntries(Object.entries(document).filter(([name]) => !Object.hasOwn(batchOptions, name)));
}
