// What CRAM has no series for lies in a block of our own, which other programs pass over. For each read that needs it:
//
//   how many reads lie between it and the one before | the bits below | CIGAR | MAPQ | mate's contig
//
// Numbers are ITF-8. A CIGAR is a count, and then BAM's operations. The two lowest bits are those of ./md.ts, and say
// that the read never had that tag.
export const HAS_CIGAR = 4;
export const HAS_MAPQ = 8;
export const HAS_MATE_CONTIG = 16;
/** It is stored as unmapped, since it lacks what a mapped read must have. */
export const IS_MAPPED = 32;
