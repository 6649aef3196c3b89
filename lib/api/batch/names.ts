// Putting a name where a job says {name} or {sample}. Whoever fills in a sheet or names a file must not steer the job.
import { SeqshardError } from '../../base/errors.js';
import { mapFiles } from '../../pipeline/job-files.js';
import type { Job } from '../../pipeline/job.js';
import { PLACEHOLDER } from './options.js';

/** What one job of a batch reads, and is called. */
export interface Member {
  /** After its first file. */
  name: string;
  /** From a sheet. */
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

export function withNames(job: Job, member: Member): Job {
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
  const withPaths = mapFiles(job, ({ url }) => fill(url, faultOfName));
  return mapTexts(withPaths, (text) => fill(text, faultOfWord));
}
