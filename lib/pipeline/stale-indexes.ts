// An index beside a new output was made for an earlier file of that name, and would send readers to the wrong bytes.
import { messageOf } from '../base/errors.js';
import { ALL_INDEX_SUFFIXES, INDEX_SUFFIXES } from '../genome/indexes/bins.js';
import { storeFor } from '../storage/index.js';
import { whichExist } from '../storage/listing.js';

/** Beside such a file, readers also look for an index under its name without the extension. */
const SHORTENED = /\.(bam|bcf|cram|b?gz)$/i;

/** The indexes that a reader would take for a file's: those that can only be its own, and those that may be another's. */
function indexNamesOf(url: string): { own: string[]; shared: string[] } {
  const own = ALL_INDEX_SUFFIXES.map((suffix) => url + suffix);
  // The index of a.bam may be a.bai, and that of a.vcf.gz a.vcf.tbi, so such a name need not be of a or a.vcf.
  if (!SHORTENED.test(url))
    return { own: [`${url}.fai`, `${url}.gzi`], shared: [...INDEX_SUFFIXES, '.crai'].map((suffix) => url + suffix) };
  const stem = url.replace(SHORTENED, '');
  // Picard names the index of a.bam a.bai. But a.csi may as well be the index of a.bcf.
  if (/\.bam$/i.test(url)) return { own: [...own, `${stem}.bai`], shared: [`${stem}.csi`] };
  return { own, shared: ['.bai', '.csi', '.tbi'].map((suffix) => stem + suffix) };
}

/**
 * Removes the stale indexes of a file that was just written, and returns a warning for each that stays.
 * `spared` are the files that the job itself has read or written.
 */
export async function removeStaleIndexes(url: string, spared: readonly string[]): Promise<string[]> {
  if (/\.parquet$/i.test(url) || ALL_INDEX_SUFFIXES.some((suffix) => url.endsWith(suffix))) return [];
  const store = await storeFor(url);
  const { own, shared } = indexNamesOf(url);
  const found = await whichExist([...own, ...shared], `${url.replace(SHORTENED, '')}.`);
  if (found.length === 0) return [];
  const identities = new Set<string>();
  for (const file of spared.filter((name) => !name.endsWith('/')))
    if ((await storeFor(file)) === store) identities.add(store.identity(file));

  const warnings: string[] = [];
  for (const index of found.filter((name) => !identities.has(store.identity(name)))) {
    const warn = (why: string): unknown =>
      warnings.push(`${index} does not fit the new ${url}, but readers may take it for its index. ${why}`);
    if (shared.includes(index)) warn("It may be another file's, so it was left.");
    else await store.remove([index]).catch((error: unknown) => warn(`It could not be removed: ${messageOf(error)}`));
  }
  return warnings;
}
