// The outputs of a batch's jobs, as their options declare them: that they are apart, and whether they are there.
import { existsSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { SeqshardError, shownName } from '../../base/errors.js';
import { formats } from '../../formats/index.js';
import { entryOf } from '../../operations/index.js';
import { filesOf, isDataset, type JobFileName, type NamedFile, namedFilesOf } from '../../pipeline/job-files.js';
import { type Job, type JobStep, stepsOf } from '../../pipeline/job.js';
import type { Spelling } from '../../pipeline/parse-job.js';
import type { Member } from '../../pipeline/placeholders.js';
import { MANIFEST } from '../../stages/dataset/manifest.js';
import { realNameOf } from '../../stages/table/origins.js';
import { formatByName } from '../../stages/write/writing.js';
import { attempt } from '../../storage/attempt.js';
import { fileStore } from '../../storage/file.js';
import { pinIfThere } from '../../storage/index.js';
import { namesFrom } from '../../storage/listing.js';
import { schemeOf, STDOUT } from '../../storage/urls.js';

type Planned = Member & { job: Job };
type TableStep = JobStep & { table?: string; sourceName?: string };

const IGNORES_CASE = ['darwin', 'win32'].includes(process.platform);

export function labelOf({ sample, name }: Member): string {
  return sample ?? name;
}

/** Equal for two names of one place, whether or not a file is there yet. */
function identityOf(url: string): string {
  if (schemeOf(url) !== undefined) return url;
  const place = path.resolve(url);
  if (existsSync(place)) return fileStore.identity(place);
  const name = path.basename(place);
  return `${identityOf(path.dirname(place))}/${IGNORES_CASE ? name.normalize().toLowerCase() : name}`;
}

/** Something that only one job may write. */
interface Claim {
  /** As a message names it. */
  file: string;
  identity: string;
  option: string;
}

/** The inputs after which an appending job names its sources: each, or the first where they become one source. */
function namingInputs(job: Job): string[] {
  const all = stepsOf(job);
  const steps = all.slice(all.findLastIndex(({ inputs }) => inputs.length > 0));
  const { inputs, mate } = steps[0]!;
  const isOne = mate !== undefined || steps.some(({ operation }) => entryOf(operation).writesRecords);
  return isOne ? inputs.slice(0, 1) : inputs;
}

function claimsOf(job: Job): Claim[] {
  const files = namedFilesOf(job)
    .filter(({ use, isOfInputs }) => use === 'written' || isOfInputs)
    .map(({ url, isFolder, name, option }) => {
      // A folder has room for the files of many jobs, as long as they are named differently.
      const file = isFolder ? `${url}${name}.*` : url;
      return { file, identity: identityOf(file), option };
    });
  // A table has room for many sources, but two jobs with one source would replace each other's rows.
  const { table, sourceName } = stepsOf(job).at(-1) as TableStep;
  if (table === undefined) return files;
  const sources = (sourceName === undefined ? namingInputs(job) : [sourceName]).map((name) => ({
    file: `the source ${shownName(name)} of ${table}`,
    identity: `${identityOf(table)} ${sourceName ?? realNameOf(name)}`,
    option: 'sourceName',
  }));
  return [...files, ...sources];
}

/** Refuses a batch in which two jobs write one file or source, or one writes what another reads. */
export function checkApart(members: readonly Planned[], spell: Spelling): void {
  const writers = new Map<string, Planned>();
  const describe = (member: Member): string => member.sample ?? member.inputs[0]!;
  for (const member of members) {
    for (const { file, identity, option } of claimsOf(member.job)) {
      const place = option === 'output' ? "the output's name" : spell(option);
      const remedy = `Put ${member.sample ? '{sample}' : '{name}'} into ${place}`;
      if (file === STDOUT) throw new SeqshardError('usage', `the jobs of a batch cannot share stdout. ${remedy}.`);
      const other = writers.get(identity) ?? member;
      writers.set(identity, member);
      if (other === member) continue;
      const cure = labelOf(other) === labelOf(member) ? 'Give them different names in a --sheet' : remedy;
      const message = `the jobs of ${describe(other)} and ${describe(member)} would both write this. ${cure}.`;
      throw new SeqshardError('usage', message, { file });
    }
  }
  for (const member of members) {
    for (const { url } of filesOf(member.job).filter(({ use }) => use === 'read')) {
      const writer = writers.get(identityOf(url)) ?? member;
      if (writer === member) continue;
      const message = `the job of ${describe(writer)} would write this, and another reads it. Write to another folder.`;
      throw new SeqshardError('usage', message, { file: url });
    }
  }
}

/** The outputs that show by being there that a job is done. */
export function signsOf(job: Job): NamedFile[] {
  return namedFilesOf(job).filter(({ use, isFolder, lastFile }) => use === 'written' && (!isFolder || lastFile));
}

/** The names, of which any one shows that an output is whole. What is published last counts. */
async function lastFilesOf(output: NamedFile): Promise<string[]> {
  const { url, lastFile, name, input } = output;
  if (!lastFile) return [isDataset(output) ? url + MANIFEST : url];
  const stem = `${url}${name}.`;
  const ending = lastFile(input);
  return (await namesFrom(stem)).filter((file) => ending.test(file.slice(stem.length)));
}

/** A job's files show nothing of its table, since another job may have written them. */
async function hasTableToChange(job: Job): Promise<boolean> {
  const { operation, table, catalog, sourceName } = stepsOf(job).at(-1) as TableStep;
  if (table === undefined) return Boolean(entryOf(operation).changesTable);
  const { sourceOf } = await import('../../stages/table/origins.js');
  const { loadLake } = await import('../../stages/table/lake.js');
  const names = sourceName === undefined ? namingInputs(job).map((url) => sourceOf({ url })) : [sourceName];
  const found = await (
    await loadLake({ table, catalog })
  ).sourcesNamed(
    [],
    names.map((source) => ({ source })),
  );
  return !names.every((name) => found.has(name));
}

/** When the job's oldest output was written, or undefined if any is missing. */
export async function doneAt(job: Job): Promise<number | undefined> {
  const needed: string[][] = [];
  for (const file of signsOf(job)) needed.push(await lastFilesOf(file));
  for (const { output, writeIndex } of stepsOf(job) as (Job & { writeIndex?: boolean })[]) {
    const indexes = writeIndex && formats[formatByName(output ?? '') ?? '']?.indexes;
    if (indexes) needed.push(indexes.map((suffix) => output + suffix));
  }
  let oldest: number | undefined;
  for (const names of needed) {
    const found = (await Promise.all(names.map((url) => pinIfThere(url, { orDenied: true })))).find(Boolean);
    if (!found) return undefined;
    oldest = Math.min(oldest ?? Infinity, found.modified ?? Infinity);
  }
  return oldest === undefined || (await hasTableToChange(job)) ? undefined : oldest;
}

/** Whether a job is to write a local file into a folder that is not there yet, such as one for its sample. */
export function lacksFolder({ use, url }: JobFileName): boolean {
  return use !== 'read' && schemeOf(url) === undefined && !url.endsWith('/') && !existsSync(path.dirname(url));
}

export async function makeFolders(job: Job): Promise<void> {
  for (const { url } of filesOf(job).filter(lacksFolder))
    await attempt(url, () => mkdirSync(path.dirname(url), { recursive: true }));
}
