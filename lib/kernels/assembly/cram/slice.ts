// A CRAM slice becomes BAM records in three passes: its data series are decoded into reads, the
// reference's bases are copied into those, and the reads are linked to their mates and written.
import { Bytes } from '../base/bytes';
import { Codec } from './codec';

/** The bits of the CF series. */
export enum CramFlag {
  HasQualities = 1,
  Detached = 2,
  MateFollows = 4,
  NoBases = 8,
}

/** The bits of the MF series. */
export enum MateFlag {
  Reversed = 1,
  Unmapped = 2,
}

export const MANY_CONTIGS = -2;

/** Laid out by lib/formats/cram/layout.ts. */
@unmanaged
export class Slice {
  /** Of `CramRead`. */
  reads: Bytes;
  /** For each read: its name, tags, bases as letters, qualities and CIGAR. */
  pool: Bytes;
  /** Of `Patch`. */
  patches: Bytes;
  /** What MD and NM are made of. See ./md.ts. */
  stretches: Bytes;

  count: i32;
  /** -2 where each read names its own. */
  contig: i32;
  start: i32;
  contigCount: i32;
  /** The address of a 32-bit number for each contig. */
  contigLengths: usize;
  rebuildsTags: i32;
  hasNames: i32;
  hasPositionDeltas: i32;
  core: usize;
  /** For each of A, C, G, T and N in the reference: the letter of each substitution code. */
  substitutions: usize;
  /** The addresses of the lists of tags. A list holds a `TagCodec` for each, and ends with a zero. */
  tagLists: usize;
  tagListCount: i32;

  /** 0 unless the slice has our block of them. See ./corrections.ts. */
  corrections: Codec;
  // The data series, by the specification's names.
  BF: Codec;
  CF: Codec;
  RI: Codec;
  RL: Codec;
  AP: Codec;
  RG: Codec;
  RN: Codec;
  MF: Codec;
  NS: Codec;
  NP: Codec;
  TS: Codec;
  NF: Codec;
  TL: Codec;
  FN: Codec;
  FC: Codec;
  FP: Codec;
  DL: Codec;
  BB: Codec;
  QQ: Codec;
  BS: Codec;
  IN: Codec;
  RS: Codec;
  PD: Codec;
  HC: Codec;
  SC: Codec;
  MQ: Codec;
  BA: Codec;
  QS: Codec;

  /** @inline */
  read(index: i32): CramRead {
    return changetype<CramRead>(this.reads.start + index * offsetof<CramRead>());
  }
}

@unmanaged
export class TagCodec {
  codec: Codec;
  /** The tag's name and type, as BAM has them. */
  head: u32;
}

/** Positions are 1-based. */
@unmanaged
export class CramRead {
  flag: i32;
  contig: i32;
  pos: i32;
  lastPos: i32;
  mapq: i32;
  length: i32;
  hasBases: i32;
  readGroup: i32;
  /** The index of the template's next read in this slice, or -1. */
  next: i32;
  /** The index of the template's first read in this slice. */
  first: i32;
  mateContig: i32;
  matePos: i32;
  tlen: i32;
  /** Which of MD and NM it is to get. */
  rebuilds: i32;
  /** How many of its bases are insertions. */
  inserted: i32;
  hasLeftContig: i32;
  // Offsets in the slice's stretches.
  stretches: usize;
  stretchesEnd: usize;
  // Offsets in the pool.
  name: usize;
  tags: usize;
  letters: usize;
  end: usize;

  /** @inline */
  get qualities(): usize {
    return this.letters + this.length;
  }

  /** @inline */
  get cigar(): usize {
    return this.qualities + this.length;
  }
}

// What a patch may have in place of a substitution's code: its bases are copied as they are.
export const TO_POOL = -1;
export const TO_STRETCHES = -2;

/** Letters of a read that depend on the reference. */
@unmanaged
export class Patch {
  contig: i32;
  /** 0-based. */
  start: i32;
  length: i32;
  /** An offset in the pool, or in the stretches. */
  letters: usize;
  /** The code of one substituted base, `TO_POOL` or `TO_STRETCHES`. */
  substitution: i32;

  /** @inline */
  static add(patches: Bytes, contig: i32, start: i32, length: i32, letters: usize, substitution: i32): void {
    const patch = changetype<Patch>(patches.reserve(offsetof<Patch>()));
    patches.end += offsetof<Patch>();
    patch.contig = contig;
    patch.start = start;
    patch.length = length;
    patch.letters = letters;
    patch.substitution = substitution;
  }
}
