// The files that a job names, as its options declare them.
import { isNew } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import { asFolder } from '../base/names.js';
import type { FileTrait } from '../base/options.js';
import { matesOf } from '../formats/pair-options.js';
import { optionInCatalog } from '../iceberg/names.js';
import { entryOf } from '../operations/index.js';
import { inputName } from '../stages/input-name.js';
import { checkFolder, checkOutputs } from '../stages/write/check-outputs.js';
import { isPrinted } from '../storage/urls.js';
import { type Job, type JobStep, optionsOf, stepsOf, withSteps } from './job.js';

export interface JobFileName extends FileTrait {
  /** The option that names it. */
  option: string;
  url: string;
}

function mapFilesOfStep(job: JobStep, rename: (file: JobFileName) => string): JobStep {
  const traits = Object.entries(optionsOf(job.operation)).flatMap(([option, { file }]) =>
    file ? { ...file, option } : [],
  );
  const renamed: Record<string, unknown> = { ...job };
  for (const trait of [{ option: 'inputs', use: 'read' } as const, ...traits] as Omit<JobFileName, 'url'>[]) {
    if (trait.option === optionInCatalog(job)) continue;
    const one = (given: string): string => {
      const mark = trait.mark && given.startsWith(trait.mark) ? trait.mark : '';
      return mark + rename({ ...trait, url: given.slice(mark.length) });
    };
    const value = renamed[trait.option] as string | string[] | undefined;
    if (value !== undefined) renamed[trait.option] = Array.isArray(value) ? value.map(one) : one(value);
  }
  return renamed as JobStep;
}

/** Returns a copy of the job in which `rename` has been applied to the name of each file. */
export function mapFiles(job: Job, rename: (file: JobFileName) => string): Job {
  const steps = stepsOf(job).map((step) => mapFilesOfStep(step, rename));
  return withSteps(job, steps);
}

export function filesOf(job: Job): JobFileName[] {
  const files: JobFileName[] = [];
  mapFiles(job, (file) => {
    files.push(file);
    return file.url;
  });
  return files;
}

export interface NamedFile extends JobFileName {
  /** What the job's files in a folder are named after. */
  name: string;
  /** The input that they are of, unless that is made by the job. */
  input?: string;
  /** Files of different sorts may share a folder and a name. */
  sort: string;
}

/** A step names its files after its input, which a step before may have written, and a report after its output or source. */
export function namedFilesOf(job: Job): NamedFile[] {
  let name = '';
  return stepsOf(job).flatMap((step: JobStep & { mateOutput?: string; sourceName?: string }) => {
    const { operation, inputs, output, mateOutput, sourceName } = step;
    const ofInput = inputs[0] === undefined ? name : inputName(inputs[0], matesOf(step)[0]);
    name = entryOf(operation).writesRecords && output && !isPrinted(output) ? inputName(output, mateOutput) : ofInput;
    if (sourceName !== undefined) name = inputName(sourceName);
    return filesOf(step).map((file) => ({
      ...file,
      name: file.option === 'qc' ? name : ofInput,
      input: file.option === 'qc' ? undefined : inputs[0],
      sort: file.option === 'output' ? operation : file.option,
    }));
  });
}

export function isDataset({ mayBeFolder, url }: JobFileName): boolean {
  return mayBeFolder === true && url.endsWith('/');
}

/** The URLs of the files that the job may write. */
export function writtenBy(job: Job): string[] {
  return filesOf(job).flatMap(({ use, url }) => (use === 'read' ? [] : url));
}

/** The folders of the tables that the job changes. A table in a catalog has none that the job knows. */
export function changedTables(job: Job): string[] {
  return stepsOf(job).flatMap((step: JobStep & { table?: string }) =>
    entryOf(step.operation).changesTable && !step.catalog ? asFolder(step.table ?? step.inputs[0]!) : [],
  );
}

/** Refuses, before any work is done, an output that cannot be written or would take the place of an input. */
export async function checkWritten(job: Job): Promise<void> {
  const files = namedFilesOf(job);
  const written = files.filter(({ use }) => use === 'written');
  for (const { url } of written.filter(isDataset))
    await (await import('../stages/dataset/publish.js')).checkVacant(url);
  const claims = new Set<string>();
  for (const { url, name, sort } of written.filter(({ isFolder }) => isFolder)) {
    if (!isNew(claims, `${sort} ${url}${name}`))
      throw new SeqshardError('usage', 'two steps would write these files. Give each its own folder.', {
        file: `${url}${name}.*`,
      });
    await checkFolder(url);
  }
  await checkOutputs(
    written.filter((file) => !isDataset(file) && !file.isFolder).map(({ url }) => url),
    files.filter(({ use }) => use !== 'written').map(({ url }) => url),
  );
}
