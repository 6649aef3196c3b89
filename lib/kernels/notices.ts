import { kernels, words } from './index.js';

export const UNDECLARED_MATE_CONTIG =
  "a read's mate lies on a contig that no @SQ line of the header names, so its RNEXT becomes *.";

/** In the order of `Notice` in assembly/shared/notices.ts. */
const MESSAGES = [
  'a read or its mate lacks the contig, position or CIGAR of a mapped one, and is taken as unmapped.',
  UNDECLARED_MATE_CONTIG,
  'a read has a base that is no IUPAC code, which becomes N.',
  "a tag's float is rounded to six digits in SAM, as by samtools. BAM and Parquet keep it whole.",
  'a secondary or supplementary record is left out, as by samtools fastq.',
  'a record without bases is left out, as by samtools fastq.',
  'a read has no qualities, and gets B for each base, as from samtools fastq.',
  'a read has other text than its title after its "+", which is not kept.',
  'a sequence has control characters or bytes beyond ASCII among its bases, which are dropped.',
  'a sequence has a ";" among its bases. Comments are not supported, so their letters count as bases.',
];

/** Calls a kernel, and warns of what it changed or left out. */
export function withNotices<Result>(warn: (message: string, count: number) => void, call: () => Result): Result {
  const first = kernels.noticeCounts() / 4;
  words().fill(0, first, first + MESSAGES.length);
  const result = call();
  MESSAGES.forEach((message, i) => {
    const count = words()[first + i]!;
    if (count > 0) warn(message, count);
  });
  return result;
}
