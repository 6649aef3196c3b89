// BAM records become a CRAM slice in three passes: ./cutting.ts takes as many as make a slice and lists the bases of the
// reference under them, JavaScript fetches those, and ./encode-reads.ts deals the records out to the data series.
import { BamRecord, cigarLength, CONSUMES_QUERY, UNMAPPED } from '../alignments/bam-record';
import { Bytes } from '../base/bytes';

/** By the specification's names. Each is a block. */
export enum Series {
  BF,
  CF,
  RI,
  RL,
  AP,
  RG,
  RN,
  MF,
  NS,
  NP,
  TS,
  NF,
  TL,
  FN,
  FC,
  FP,
  DL,
  BB,
  BS,
  IN,
  RS,
  PD,
  HC,
  SC,
  MQ,
  BA,
  QS,
  /** The lengths of BB. */
  Lengths,
  /** See ./corrections.ts. */
  Corrections,
}

/** What `links` has for a read that stores its mate's fields itself. Any other has how far ahead its mate is, or 0. */
export const DETACHED = -1;

/** The values of one tag and type. */
@unmanaged
export class TagStream {
  /** As BAM spells them. */
  head: u32;
  values: Bytes;
  /** One more than the index of the next stream of the same name, or 0. */
  next: u32;
}

/** Laid out by lib/formats/cram/slice-encoder.ts. */
@unmanaged
export class CramEncoder {
  /** An array with the `Bytes` of each `Series`. */
  series: usize;
  /** Of `TagStream`. Whoever owns the encoder frees their values. */
  tagStreams: Bytes;
  /** For each of the 65,536 names: one more than the index of its first stream. */
  firstStreams: usize;
  /** The slice's lists of tags, each ended by a zero. */
  tagLists: Bytes;
  /** Of `Patch`. They fill `bases` with the reference under each read in turn. */
  patches: Bytes;
  bases: Bytes;
  /** A 32-bit number for each read. */
  links: Bytes;
  /** A name table. */
  readGroups: usize;
  usesReference: u32;
  // Of the slice that was cut last. Positions are 1-based.
  end: usize;
  count: i32;
  /** -2 where each read names its own. */
  contig: i32;
  first: i32;
  last: i32;
  baseCount: i32;
  /** How many bases were held against the reference, and how many of those differ. */
  compared: u32;
  differing: u32;

  /** @inline */
  stream(series: Series): Bytes {
    return load<Bytes>(this.series + 4 * series);
  }

  /** @inline */
  put(series: Series, value: i32): void {
    putItf8(this.stream(series), value);
  }
}

function putLongItf8(out: Bytes, value: u32): void {
  const more: u32 = value < 1 << 14 ? 1 : value < 1 << 21 ? 2 : value < 1 << 28 ? 3 : 4;
  const at = out.reserve(5);
  store<u8>(at, (0xff00 >> more) | (more == 4 ? value >> 28 : value >> (8 * more)));
  store<u32>(at, bswap(more == 4 ? ((value >> 4) << 8) | (value & 15) : value << (32 - 8 * more)), 1);
  out.end = at + 1 + more;
}

/** @inline */
export function putItf8(out: Bytes, value: u32): void {
  if (value < 128) out.push<u8>(u8(value));
  else putLongItf8(out, value);
}

/** Of the record that `isAligned` was given last: its real CIGAR, and the tag that holds that if it is long. */
export let cigar: usize = 0;
export let cigarEnd: usize = 0;
export let longCigar: usize = 0;

/** Whether a read has all that CRAM needs of a mapped one. */
export function isAligned(record: BamRecord): bool {
  longCigar = record.longCigarTag;
  cigar = longCigar ? longCigar + 8 : record.cigar;
  cigarEnd = longCigar ? cigar + 4 * load<u32>(longCigar, 4) : record.seq;
  if (record.flag & UNMAPPED || record.refId < 0 || record.pos < 0 || cigar == cigarEnd) return false;
  for (let at = cigar; at < cigarEnd; at += 4) if ((load<u32>(at) & 15) > 8) return false;
  return record.lSeq == 0 || cigarLength(cigar, cigarEnd, CONSUMES_QUERY) == record.lSeq;
}
