// spark-bam's checks of a position. The names are its own.
import { MIB } from '../../base/sizes.js';
import type { Window } from '../../codecs/window.js';
import type { Bytes, Arena } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { packWords } from '../../kernels/structs.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import type { Stream } from '../stream/reader.js';

/** In the order of a verdict's bits. */
export const CHECKS = [
  'tooFewFixedBlockBytes',
  'negativeReadIdx',
  'tooLargeReadIdx',
  'negativeReadPos',
  'tooLargeReadPos',
  'negativeNextReadIdx',
  'tooLargeNextReadIdx',
  'negativeNextReadPos',
  'tooLargeNextReadPos',
  'tooFewBytesForReadName',
  'nonNullTerminatedReadName',
  'nonASCIIReadName',
  'noReadName',
  'emptyReadName',
  'tooFewBytesForCigarOps',
  'invalidCigarOp',
  'emptyMappedCigar',
  'emptyMappedSeq',
  'tooFewRemainingBytesImplied',
  'readsBeforeError',
];

/** No checker looks further past a position, so that a false length cannot fill the memory. */
export const REACH = 64 * MIB;
const UNDECIDED = -1;
/** The most plain bytes of a BGZF block. */
const LARGEST_BLOCK = 65_536;

/**
 * Moves its window over at most `count` positions, which the window must hold, and stops at the
 * first that it is looking for. Returns how many it has passed.
 */
export type Search = (count: number) => Promise<number>;

/** `find` is a kernel that leaves a verdict on the address that it returns. */
export function kernelSearch(window: Window, find: (stop: number) => number): Search & { verdict: number } {
  const search = async (count: number): Promise<number> => {
    for (let left = count; ; await window.more()) {
      const found = find(window.at + left);
      left -= found - window.at;
      window.at = found;
      search.verdict = kernels.bamVerdict();
      if (left === 0 || search.verdict !== UNDECIDED) return count - left;
    }
  };
  search.verdict = 0;
  return search;
}

/** Searches for positions that fail at most `tolerated` checks. With `totals`, it makes all checks and counts failures. */
export function checksSearch(
  { window, file }: Stream,
  header: Buffer,
  tolerated: number,
  totals?: Bytes,
): ReturnType<typeof kernelSearch> {
  const { contigs } = parseHeader(header);
  const table = packWords([contigs.length, ...contigs.map(({ length }) => length)]);
  const lengths = file.arena.bytes().append(table).start;
  const { readsToCheck } = file.options;
  const counts = totals?.start ?? 0;
  return kernelSearch(window, (stop) =>
    kernels.findBySparkBam(window.at, stop, window.end, window.ended, lengths, readsToCheck, REACH, tolerated, counts),
  );
}

/** A float64 for each check. */
export function newTotals(arena: Arena): Bytes {
  return arena.bytes().appendZeros(8 * CHECKS.length);
}

export function failedChecks(verdict: number): string[] {
  return CHECKS.filter((_, bit) => verdict & (1 << bit));
}

/** Where the block that holds an address ends. */
export function blockEnd(window: Window, address: number): number {
  for (let end = Math.min(window.end, address + LARGEST_BLOCK + 1); ;) {
    const start = end - 1 - window.positionOf(end - 1).offset;
    if (start <= address) return end;
    end = start;
  }
}
