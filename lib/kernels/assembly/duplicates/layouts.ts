// What passes between the steps that mark duplicates. ../../../stages/duplicates/mark.ts has the outline.

/** What a record means to its template. The records of a template are merged in this order. */
export enum Role {
  /** A mapped primary read whose mate is mapped too. */
  Mate,
  /** Any other mapped primary read. */
  Fragment,
  /** An unmapped, secondary or supplementary one, which only shares its template's fate. */
  Follower,
}

/** A record of the shuffle by template. The key of the alignment follows it. */
@unmanaged
export class ReadEnd {
  /** Of the 5' end, as if nothing were clipped. */
  position: i64;
  contig: i32;
  library: i32;
  group: i32;
  score: i16;
  flag: u16;
}

/** The byte after a candidate's first end in its key. Pairs come before the fragments that they make duplicates. */
export enum Standing {
  /** Says only that a pair has an end here, and has no record. */
  PairEnd,
  Pair,
  Fragment,
}

/** In a key: the contig, the position, the strand and the library. */
export const END_SIZE: usize = 17;

/** A record of the shuffle by ends. The keys of its alignments follow it, each behind 16 bits of length. */
@unmanaged
export class Candidate {
  library: i32;
  group: i32;
  /** Where on the flow cell it lay. The tile is -1 where the name does not say. */
  tile: i32;
  x: i32;
  y: i32;
  isFirstReversed: i32;
  /** Set where it only holds more keys of the candidate before it. */
  isSequel: i32;
  isDuplicate: i32;
}

/** The reads of one library. A pair's count as two. */
@unmanaged
export class LibraryCounts {
  unpaired: f64;
  paired: f64;
  notPrimary: f64;
  unmapped: f64;
  unpairedDuplicates: f64;
  pairedDuplicates: f64;
}

/** @inline */
export function countsOf(all: usize, library: i32): LibraryCounts {
  return changetype<LibraryCounts>(all + library * offsetof<LibraryCounts>());
}
