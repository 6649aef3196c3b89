// Putting a name where a job says {name} or {sample}. Whoever fills in a sheet or names a file must not steer the job.
import { SeqshardError } from '../base/errors.js';
import { filesOf, mapFiles } from './job-files.js';
import type { Job } from './job.js';

/** What a batch or a trigger fills in. After a `$` it is a shell's variable. */
export const PLACEHOLDER = /(?<!\$)\{(name|sample)\}/g;

/** What one job of a batch or a trigger reads, and is called. */
export interface Member {
  /** After its first file. That of an upload keeps the folders of its key. */
  name: string;
  /** From a sheet, or an upload's name without its folders. */
  sample?: string;
  inputs: string[];
  mates: string[];
}

/** What no shell, expression or list reads as anything but one word. */
const PLAIN_WORD = /^[\p{L}\p{N}_][\p{L}\p{N}_.+-]*$/u;

/** Why a name cannot be part of a path, if it cannot. */
export function faultOfName(name: string): string | undefined {
  const isOnePart = !/[/\\\p{Cc}]|^(\.*|-)$/u.test(name);
  return isOnePart ? undefined : `cannot be part of a file's name: ${JSON.stringify(name)}`;
}

function faultOfPath(name: string): string | undefined {
  return name.split('/').map(faultOfName).find(Boolean);
}

function faultOfWord(name: string): string | undefined {
  if (PLAIN_WORD.test(name)) return undefined;
  return `goes into a command or an option, so it may hold only letters, digits, and _ . + - within: ${JSON.stringify(name)}`;
}

function mapTexts<Value>(value: Value, change: (text: string) => string): Value {
  if (typeof value === 'string') return change(value) as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => mapTexts(item, change)) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapTexts(item, change)])) as Value;
}

/** The member's own files are put in last, since their names may hold anything. */
export function jobFor(template: Job, member: Member): Job {
  const { inputs, mates } = member;
  function fill(text: string, faultOf: typeof faultOfName): string {
    return text.replace(PLACEHOLDER, (placeholder, key: 'name' | 'sample') => {
      const name = member[key];
      if (name === undefined)
        throw new SeqshardError('usage', `${placeholder} needs --sheet. With --each, use {name}.`);
      const fault = faultOf(name);
      if (fault) throw new SeqshardError('usage', `its ${placeholder} ${fault}.`, { file: member.inputs[0] });
      return name;
    });
  }
  const bare = { ...template, inputs: [], mate: undefined };
  // Files and other texts have different rules, and what has been filled in must not be filled in again.
  const urls = filesOf(bare).map(({ url }) => fill(url, faultOfPath));
  const withWords = mapTexts(
    mapFiles(bare, () => ''),
    (text) => fill(text, faultOfWord),
  );
  const job = mapFiles(withWords, () => urls.shift()!);
  return { ...job, inputs, mate: mates.length > 1 ? mates : mates[0] };
}
