import { SeqshardError, withRemedy } from '../../base/errors.js';
import { inflateSideFile } from '../../codecs/side-file.js';
import { pinIfThere } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Pinned } from '../../storage/store.js';
import { renamed } from '../../storage/urls.js';
import { readBinnedIndex } from './binned-reader.js';
import type { RegionIndex } from './bins.js';
import { readCrai } from './crai-reader.js';

export const CRAI = '.crai';

export interface IndexFile {
  object: Pinned;
  suffix: string;
}

/** The newest index beside a file: as a.bam.bai or, failing that, as a.bai. */
export async function findIndex(url: string, suffixes: readonly string[]): Promise<IndexFile | undefined> {
  for (const stem of [(name: string) => name, (name: string) => name.replace(/\.\w+$/, '')]) {
    const probes = suffixes.map(async (suffix) => {
      const object = await pinIfThere(
        renamed(url, (name) => stem(name) + suffix),
        { orDenied: true },
      );
      return object ? [{ object, suffix }] : [];
    });
    const [newest] = (await Promise.all(probes))
      .flat()
      .sort((a, b) => (b.object.modified ?? 0) - (a.object.modified ?? 0));
    if (newest) return newest;
  }
  return undefined;
}

export async function readIndex({ object, suffix }: IndexFile, fileSize: number): Promise<RegionIndex> {
  const stored = await (await Source.open(object)).read(0, object.size);
  try {
    const bytes = inflateSideFile(stored, object.url);
    if (suffix === CRAI && stored.length > 0) return readCrai(bytes, fileSize);
    return readBinnedIndex(bytes);
  } catch (cause) {
    if (cause instanceof SeqshardError && cause.code === 'too-large') throw withRemedy(cause, 'Give --no-index.');
    const message = 'the index is damaged or was cut short. Make it anew, or give --no-index.';
    throw new SeqshardError('bad-input', message, { file: object.url, cause });
  }
}

export function misfit(index: string, cause: string): SeqshardError {
  return new SeqshardError(
    'bad-input',
    `the index does not fit its file: ${cause.replace(/\.$/, '')}. Make it anew, or give --no-index.`,
    { file: index },
  );
}
