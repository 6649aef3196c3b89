// With thousands of contigs, a copy of the header in each partition's file would outweigh the records. So such a
// file declares only the contigs that its records name, and the dataset's manifest has the whole header, once.
import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { SeqshardError } from '../base/errors.js';
import { GIB } from '../base/sizes.js';
import { pinIfThere } from '../storage/index.js';
import { Source } from '../storage/read-ahead.js';
import type { Pinned } from '../storage/store.js';
import { renamed } from '../storage/urls.js';
import type { OpenFile } from './format.js';

export const MANIFEST = '_manifest.json';
/** The metadata of a file with a narrowed header. Its value is the whole header's digest. */
export const WHOLE_HEADER = 'seqshard.whole_header';

export const digestOf = (header: Buffer): string => createHash('sha256').update(header).digest('hex');

/** A header as the manifest holds it. */
export const packHeader = (header: Buffer): string => gzipSync(header).toString('base64');

async function headerIn(manifest: Pinned, digest: string): Promise<Buffer | undefined> {
  const bytes = await (await Source.open(manifest)).read(0, manifest.size);
  try {
    const packed = (JSON.parse(bytes.toString()) as { header?: string }).header;
    const header =
      packed === undefined ? undefined : gunzipSync(Buffer.from(packed, 'base64'), { maxOutputLength: GIB });
    return header && digestOf(header) === digest ? header : undefined;
  } catch (cause) {
    throw new SeqshardError('bad-input', 'it is damaged.', { file: manifest.url, cause });
  }
}

/** A dataset's files are opened one after another, and all ask for the same header. */
let latest: { key: string; header: Promise<Buffer | undefined> } | undefined;

/** The whole header of a file that still lies in its dataset. One that was taken out of it draws a warning. */
export async function wholeHeader(file: OpenFile, digest: string): Promise<Buffer | undefined> {
  // The file may lie in a partition's folder, such as chrom=1/.
  const inFolderAbove = (name: string): string => name.replace(/(\w+(=|%3D)[^/]*\/)?[^/]*$/, MANIFEST);
  const manifest = await pinIfThere(renamed(file.source.object.url, inFolderAbove), { orDenied: true });
  const key = JSON.stringify([manifest, digest]);
  if (manifest && latest?.key !== key) latest = { key, header: headerIn(manifest, digest) };
  const header = await (manifest && latest!.header)?.catch((error: unknown) => {
    latest = undefined;
    throw error;
  });
  if (!header) file.warn(`without its dataset's ${MANIFEST}, its header has only the contigs that its records name.`);
  return header;
}
