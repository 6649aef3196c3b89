// The file of `freq --groups`: a sample to a line, and then its populations, with commas between them.
import { SeqshardError } from '../../base/errors.js';
import { firstNames, readable } from '../../base/text.js';
import { readLines } from '../../codecs/side-file.js';

const MOST_GROUPS = 1000;

/** Text has a character for each byte. */
export interface Groups {
  /** In the order in which the file first names them. */
  names: string[];
  /** For each sample of the input, the numbers of its groups. */
  ofSamples: number[][];
}

/** A tab parts the two columns, or else blanks do, or else the first comma. A spreadsheet may have quoted them. */
function cellsOf(line: string): string[] {
  const cells = line.includes('\t')
    ? line.split('\t')
    : (/^(.*[^ ,]) +([^ ]+)$/.exec(line) ?? /^([^,]*),(.*)$/.exec(line))?.slice(1);
  return (cells ?? [line]).map((cell) => cell.replace(/^ *"?|"? *$/g, ''));
}

export async function readGroups(
  file: string,
  samples: readonly string[],
  warn: (message: string) => void,
): Promise<Groups> {
  const own = new Map(samples.map((name) => [name, new Set<number>()]));
  const numbers = new Map<string, number>();
  function numberOf(group: string): number {
    if (!numbers.has(group)) numbers.set(group, numbers.size);
    return numbers.get(group)!;
  }
  const unknown: string[] = [];
  let hasMoreColumns = false;
  for (const [i, line] of (await readLines(file)).entries()) {
    const [sample, list = '', ...more] = cellsOf(line) as [string, ...string[]];
    const isTitle = i === 0 && /^sample/i.test(sample);
    if (!own.has(sample) && (line === '' || line.startsWith('#') || isTitle)) continue;
    const names = list.split(/ *, */).filter(Boolean);
    if (names.length === 0)
      throw new SeqshardError('bad-input', `line ${i + 1} names no population after its sample.`, { file });
    hasMoreColumns ||= more.some(Boolean);
    if (!own.has(sample)) unknown.push(sample);
    else for (const name of names) own.get(sample)!.add(numberOf(name));
  }
  if (numbers.size === 0) throw new SeqshardError('usage', 'it names no sample of the input.', { file });
  if (numbers.size > MOST_GROUPS)
    throw new SeqshardError('too-large', `it names more than ${MOST_GROUPS} populations.`, { file });
  const ungrouped = samples.filter((name) => own.get(name)!.size === 0);
  if (hasMoreColumns) warn(`${file}: only its first two columns are read.`);
  if (unknown.length > 0) warn(`${file}: the input lacks the sample ${readable(firstNames(unknown, 1))}.`);
  if (ungrouped.length > 0)
    warn(`${file}: it gives no population to the sample ${readable(firstNames(ungrouped, 1))}, which no row counts.`);
  return { names: [...numbers.keys()], ofSamples: samples.map((name) => [...own.get(name)!]) };
}
