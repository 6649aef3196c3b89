// A .fai only spares the survey. The seam check proves what it says, so a stale one costs time and nothing else.
import pMap from 'p-map';
import { KIB } from '../../base/sizes.js';
import { Source } from '../../storage/read-ahead.js';
import { renamed } from '../../storage/urls.js';
import type { OpenFile } from '../format.js';
import { type FaiEntry, readFai } from './fai.js';
import type { SequencePlace } from './reader.js';

const LONGEST_TITLE = 16 * KIB;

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
