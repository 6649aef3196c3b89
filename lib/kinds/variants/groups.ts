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

type Parting = (line: string) => string[];

function outsideQuotes(delimiter: string): Parting {
  const pattern = new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`);
  return (line) => line.split(pattern);
}

const wordsOf = outsideQuotes('(?<![ ,]) +');

/** Of three words, nothing tells whether the last is a column or the end of a name. So they show no population. */
function atBlanks(line: string): string[] {
  const words = wordsOf(line.trim());
  return words.length > 2 ? [words[0]!, ''] : words;
}

/** The ways in which a line may part its columns. */
const PARTINGS: Parting[] = [
  (line) => line.split('\t'),
  outsideQuotes(','),
  outsideQuotes(';'),
  // As in bcftools, only the last blanks, since a sample's name may hold some.
  (line) => /^(.*[^ ,]) +([^ ].*)$/.exec(line)?.slice(1) ?? [line],
  atBlanks,
];

const trimmed = (text: string): string => text.replace(/^ +| +$/g, '');

/** A spreadsheet may have quoted a cell. */
function unquoted(cell: string): string {
  return trimmed(/^ *"((?:[^"]|"")*)" *$/.exec(cell)?.[1]!.replaceAll('""', '"') ?? cell);
}

/** The cells of each line, by a parting that finds a sample in it. Those that find the most in the file come first. */
function rowsOf(lines: readonly string[], isSample: (name: string) => boolean): string[][] {
  const readings = PARTINGS.map((part) => {
    const rows = lines.map((line) => part(line).map(unquoted));
    const parted = rows.filter((cells) => cells.length > 1);
    return { rows, parted: parted.length, found: parted.filter(([name]) => isSample(name!)).length };
  }).sort((a, b) => b.found - a.found || b.parted - a.parted);
  return lines.map((line, i) => {
    const parted = readings.map(({ rows }) => rows[i]!).filter((cells) => cells.length > 1);
    return parted.find(([name]) => isSample(name!)) ?? parted[0] ?? [unquoted(line)];
  });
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
  const lines = await readLines(file);
  // Excel may name its separator in a line of its own.
  const first = /^"?sep=/.test(lines[0] ?? '') ? 1 : 0;
  for (const [i, cells] of rowsOf(lines, (name) => own.has(name)).entries()) {
    const [sample, list = '', ...more] = cells as [string, ...string[]];
    const isTitle = i < first || (i === first && /^sample/i.test(sample));
    if (!own.has(sample) && (cells.join('') === '' || sample.startsWith('#') || isTitle)) continue;
    const names = list.split(',').map(unquoted).filter(Boolean);
    if (names.length === 0)
      throw new SeqshardError(
        'bad-input',
        `line ${i + 1} names no population after its sample, or has more words there. Part its columns with a tab.`,
        { file },
      );
    hasMoreColumns ||= more.some(Boolean);
    if (!own.has(sample)) unknown.push(sample);
    else for (const name of names) own.get(sample)!.add(numberOf(name));
  }
  if (numbers.size === 0) throw new SeqshardError('usage', 'it names no sample of the input.', { file });
  if (numbers.size > MOST_GROUPS)
    throw new SeqshardError('too-large', `it names more than ${MOST_GROUPS} populations.`, { file });
  const ungrouped = samples.filter((name) => own.get(name)!.size === 0);
  if (hasMoreColumns)
    warn(`${file}: only its first two columns are read. In CSV, put a list of populations in quotes.`);
  if (unknown.length > 0)
    warn(`${file}: the input lacks the sample ${readable(firstNames(unknown, 1))}, or the job leaves it out.`);
  if (ungrouped.length > 0)
    warn(`${file}: it gives no population to the sample ${readable(firstNames(ungrouped, 1))}, which no row counts.`);
  return { names: [...numbers.keys()], ofSamples: samples.map((name) => [...own.get(name)!]) };
}
