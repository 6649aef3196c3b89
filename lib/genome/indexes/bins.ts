// BAI, TBI and CSI file each record in the smallest bin that holds it. A bin of height 0 spans
// 2^minShift bases, each above spans eight times as many, and the one at the top spans all.
import type { Position } from '../../codecs/position.js';
import type { Interval } from '../regions/intervals.js';
import type { TabixColumns } from './columns.js';

export const INDEX_SUFFIXES = ['.bai', '.tbi', '.csi'];
/** Of every index that seqshard or samtools looks for beside a file, binned or not. */
export const ALL_INDEX_SUFFIXES = [...INDEX_SUFFIXES, '.crai', '.fai', '.gzi'];

export interface Binning {
  minShift: number;
  /** The height of the top bin. */
  depth: number;
}

/** BAI and TBI have no other. */
export const CLASSIC: Binning = { minShift: 14, depth: 5 };
/** Deeper bins have numbers that htslib cannot hold. */
export const MOST_DEPTH = 9;

export function binWidth(height: number, { minShift }: Binning = CLASSIC): number {
  return 2 ** (minShift + 3 * height);
}

/** Bins are numbered from the top down, and from left to right. */
export function firstBin(height: number, { depth }: Binning): number {
  return (8 ** (depth - height) - 1) / 7;
}

/** The bin that holds a contig's counts in place of chunks. */
export function countsBin(binning: Binning): number {
  return firstBin(-1, binning) + 1;
}

export function basesOf(bin: number, binning: Binning): Interval {
  let height = 0;
  while (bin < firstBin(height, binning)) height++;
  const width = binWidth(height, binning);
  const start = (bin - firstBin(height, binning)) * width;
  return [start, start + width];
}

/** A position in one number, as indexes have it. It outgrows a double in a file of 128 GiB. */
export function virtualOffset({ block, offset }: Position): bigint {
  return (BigInt(block) << 16n) | BigInt(offset);
}

export function positionAt(virtual: bigint): Position {
  return { block: Number(virtual >> 16n), offset: Number(virtual & 0xffffn) };
}

/** Says where in a file the records of a region may be, by virtual offsets. */
export interface RegionIndex {
  /** Of its contigs, in its order. Without them it numbers contigs as the file's header does. */
  names?: string[];
  /** Those that tabix took the positions from. */
  columns?: TabixColumns;
  contigCount: number;
  /** Its greatest offset. */
  end: bigint;
  /** Set where a chunk starts at a record of its own contig, and `end` lies just past the last placed record. */
  isExact: boolean;
  unplaced: Interval<bigint>[];
  find(contig: number, intervals: readonly Interval[]): Interval<bigint>[];
}
