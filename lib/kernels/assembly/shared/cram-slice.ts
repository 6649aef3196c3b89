// A CRAM slice becomes BAM records in three passes: its data series are decoded into reads, the
// reference's bases are copied into those, and the reads are linked to their mates and written.
import { Bytes } from './bytes';
import { Codec } from './cram-codec';

/** Laid out by lib/formats/cram/layout.ts. */
@unmanaged
export class Slice {
  /** Of `Read`. */
  reads: Bytes;
  /** For each read: its name, tags, bases as letters, qualities and CIGAR. */
  pool: Bytes;
  /** Of `Patch`. */
  patches: Bytes;

  count: i32;
  /** -2 where each read names its own. */
  contig: i32;
  start: i32;
  contigCount: i32;
  hasNames: i32;
  hasPositionDeltas: i32;
  core: usize;
  /** For each of A, C, G, T and N in the reference: the letter of each substitution code. */
  substitutions: usize;
  /** The addresses of the lists of tags. A list holds a `TagCodec` for each, and ends with a zero. */
  tagLists: usize;
  tagListCount: i32;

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
  read(index: i32): Read {
    return changetype<Read>(this.reads.start + index * offsetof<Read>());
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
export class Read {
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

/** Letters of a read that depend on the reference. */
@unmanaged
export class Patch {
  contig: i32;
  /** 0-based. */
  start: i32;
  length: i32;
  /** An offset in the pool. */
  letters: usize;
  /** The code of one substituted base, or -1 for bases that match. */
  substitution: i32;
}
