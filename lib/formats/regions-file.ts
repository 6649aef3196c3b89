// A file of regions. Its lines are those of any BED, or else hold one position each.
import { SeqshardError, shownName } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { readable } from '../base/text.js';
import { openLines } from '../codecs/side-file.js';
import type { Region } from '../genome/regions/regions.js';
import { parseFeature } from '../kinds/features/feature.js';
import { dialectByName, NOTE } from './features/detect.js';
import { faultOf, isBedHeader, tidied } from './features/line.js';

const TWO_CELLS = /^[^\t]+\t([^\t]+)$/;
const IS_VCF = String.raw`it is a VCF, but regions are read as BED. Make one with bcftools query -f '%CHROM\t%POS0\t%END\n'.`;
const NOT_ASCII = /[\x80-\xff]/;

interface Counting {
  oneBased?: boolean;
  /** What a user can do whose file counts from 1. */
  remedy: string;
}

/**
 * Hands each region of a file to `take`, and returns its warnings. Without `oneBased`, a file is taken for BED
 * whatever its name, although bcftools would read the same columns of a `.tsv` as 1-based.
 */
export async function readRegionsFile(
  file: string,
  { oneBased, remedy }: Counting,
  take: (region: Region, name?: string) => void,
): Promise<string[]> {
  const counts = { lines: 0, regions: 0, ranges: 0, empty: 0 };
  const refusal = (cause: string): Error =>
    new SeqshardError('bad-input', `line ${counts.lines} is not a region: it ${cause}.`, { file });

  for (const line of await openLines(file)) {
    counts.lines++;
    // A VCF's third column is an ID, which may be a number, so its lines could pass for those of a BED.
    if (line.startsWith('##fileformat=VCF')) throw new SeqshardError('bad-input', IS_VCF, { file });
    if (line === '' || (counts.regions === 0 ? isBedHeader(line) : NOTE.test(line))) continue;
    // As in samtools, a line of two cells is one 1-based position.
    const cells = tidied(line, 'bed');
    const position = TWO_CELLS.exec(cells)?.[1];
    const bed = position === undefined ? cells : `${cells}\t${position}`;
    const fault = faultOf(bed, 'bed');
    if (fault) throw refusal(fault);
    const { chrom, pos, end, cells: rest } = parseFeature(bed, 'bed');
    const start = pos - (oneBased || position !== undefined ? 2 : 1);
    if (start < 0) throw refusal('starts at 0, but its positions count from 1');
    take({ contig: NOT_ASCII.test(chrom) ? readable(chrom) : chrom, start, end }, rest[0]);
    counts.regions++;
    if (position === undefined) counts.ranges++;
    if (start === end) counts.empty++;
  }

  const warnings: string[] = [];
  if (counts.regions === 0) warnings.push('the file holds no regions, so it selects nothing.');
  if (counts.ranges > 0 && oneBased === undefined && dialectByName(file) === undefined)
    warnings.push(`it is read as BED, whose starts count from 0. If they count from 1, ${remedy}.`);
  if (counts.empty > 0)
    warnings.push(
      `a region that ends where it starts selects nothing (${grouped(counts.empty)} of ${grouped(counts.regions)}).`,
    );
  return warnings.map((warning) => `${shownName(file)}: ${warning}`);
}
