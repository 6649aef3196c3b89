// A .fai only spares the survey. The seam check proves what it says, so a stale one costs time and nothing else.
import pMap from 'p-map';
import { asSeqshardError } from '../../base/errors.js';
import { KIB, MIB } from '../../base/sizes.js';
import { pin } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import { renamed } from '../../storage/urls.js';
import type { OpenFile } from '../format.js';
import type { SequencePlace } from './reader.js';

/** Plan holds the index whole. A larger one is of short sequences. */
const LARGEST_INDEX = 16 * MIB;
const LONGEST_TITLE = 16 * KIB;

export interface FaiEntry {
  name: string;
  length: number;
  /** The byte of its first base, and the byte after its last. */
  start: number;
  end: number;
  lineBases: number;
  lineWidth: number;
}

function parseEntry(line: string): FaiEntry {
  const [, length = NaN, start = NaN, lineBases = NaN, lineWidth = NaN] = line.split('\t').map(Number);
  const lineEnds = length && Math.floor((length - 1) / lineBases) * (lineWidth - lineBases);
  return { name: line.split('\t', 1)[0]!, length, start, end: start + length + lineEnds, lineBases, lineWidth };
}

/** An index, whole. Undefined if it is missing or too large. */
export async function readSmallFile(url: string): Promise<Buffer | undefined> {
  try {
    const object = await pin(url);
    return object.size > LARGEST_INDEX ? undefined : await (await Source.open(object)).read(0, object.size);
  } catch (error) {
    if (asSeqshardError(error).code === 'unavailable') throw error;
    return undefined;
  }
}

function isSound({ length, start, end, lineBases, lineWidth }: FaiEntry): boolean {
  const numbers = [length, start - 1, end, lineBases, lineWidth - lineBases];
  return numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
}

export async function readFai(url: string): Promise<FaiEntry[] | undefined> {
  const entries = (await readSmallFile(url))?.toString().trim().split('\n').map(parseEntry);
  return entries?.every(isSound) ? entries : undefined;
}

/** The index has only the name, so the title is read from the file. */
async function readTitle(source: Source, { start }: FaiEntry): Promise<string> {
  const text = (await source.read(Math.max(0, start - LONGEST_TITLE), start)).toString('latin1');
  const line = text.slice(text.lastIndexOf('\n', text.length - 2) + 1, -1);
  return line.slice(line.indexOf('>') + 1).replace(/\r+$/, '');
}

/** Where the bytes at `starts`, which ascend, lie in their sequences. Undefined without a usable index. */
export async function placesFromIndex(
  { source, codec, options }: Pick<OpenFile, 'source' | 'codec' | 'options'>,
  starts: readonly number[],
): Promise<SequencePlace[] | undefined> {
  const entries = codec === 'plain' ? await readFai(renamed(source.object.url, (name) => `${name}.fai`)) : undefined;
  // An index that ends far from the file's end is of another file.
  if (!entries || Math.abs(source.object.size - entries.at(-1)!.end) > KIB) return undefined;
  let next = 0;
  const holders = starts.map((start) => {
    while (next < entries.length - 1 && entries[next]!.end <= start) next++;
    return entries[next]!;
  });
  const long = new Set(holders.filter(({ length }) => length > options.chunkLength));
  const titles = new Map(
    await pMap(long, async (entry) => [entry, await readTitle(source, entry)] as const, { concurrency: 16 }),
  );
  return holders.map((entry, i) => {
    const { start, length, lineBases, lineWidth } = entry;
    const bytes = Math.max(0, starts[i]! - start);
    const bases = Math.floor(bytes / lineWidth) * lineBases + Math.min(bytes % lineWidth, lineBases);
    return { title: titles.get(entry) ?? '', offset: Math.min(length, bases || 0), inTitle: starts[i]! < start };
  });
}
