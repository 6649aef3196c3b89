import * as layouts from '#layouts';
import { kernels, words } from './index.js';
import { byNumber } from './structs.js';

export const UNDECLARED_MATE_CONTIG =
  "a read's mate lies on a contig that no @SQ line of the header names, so its RNEXT becomes *.";

const MESSAGES = byNumber<keyof typeof layouts.Notice, string>(layouts.Notice, {
  Unplaced: 'a read or its mate lacks the contig, position or CIGAR of a mapped one, and is taken as unmapped.',
  UndeclaredMateContig: UNDECLARED_MATE_CONTIG,
  UnknownBase: 'a read has a base that is no IUPAC code, which becomes N.',
  RoundedFloat: "a tag's float is rounded to six digits in SAM, as by samtools. BAM and Parquet keep it whole.",
  NotPrimary: 'a secondary or supplementary record is left out, as by samtools fastq.',
  NoBases: 'a record without bases is left out, as by samtools fastq.',
  NoQualities: 'a read has no qualities, and gets B for each base, as from samtools fastq.',
  PlusLine: 'a read has other text than its title after its "+", which is not kept.',
  StrayByte: 'a sequence has control characters or bytes beyond ASCII among its bases, which are dropped.',
  UnfitTag: 'a tag has another type than its column, or comes twice, and is left out. Add other_tags to --columns.',
  OwnCigar:
    'CRAM has no = or X, and joins neighbouring operations. seqshard reads such a CIGAR back as it was, and other programs with M.',
  OwnFields:
    "a read has a CIGAR, a MAPQ or a mate's contig that does not fit its flag. seqshard reads that back from CRAM, and other programs do not.",
  RoundedToSingle: 'a Float has more digits than BCF holds, and is rounded.',
  Comment: 'a sequence has a ";" among its bases. Comments are not supported, so their letters count as bases.',
});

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
