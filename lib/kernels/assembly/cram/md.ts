// CRAM leaves out the MD and NM tags, since they follow from a read's features and the reference. The features are
// decoded before the reference is read, so each leaves a `Stretch`, and the tags are written from those at the end.
// The rules are htslib's: an N in the reference matches nothing, and MD stops at a difference past the contig's end.
import { putIntegerValue } from '../alignments/bam-tags';
import { copy, find } from '../base/bytes';
import { spend } from './codec';
import { Patch, CramRead, Slice, TO_STRETCHES } from './slice';
import { writeUnsigned } from '../base/text';

// The bits of `CramRead.rebuilds`. They are those of htslib's cF tag, where they forbid the same.
export const MD = 1;
export const NM = 2;

const MD_STRING: u32 = 0x5a444d; // MDZ
export const MD_NAME: u16 = 0x444d; // MD
export const NM_NAME: u16 = 0x4d4e; // NM
/** htslib's note of which of MD and NM the read never had. It is no tag of the read. */
export const CF_TAG: u32 = 0x434663; // cFC
const LETTER_N: u8 = 78;
const CARET: u8 = 94;

export enum Likeness {
  /** The read's letters are the reference's. */
  Same,
  /** They count as a match, and cannot be searched for an N. */
  Unseen,
  Replaced,
  Deleted,
}

/** Some bases of the reference under a read. If they are replaced or deleted, their letters follow it. */
@unmanaged
class Stretch {
  likeness: Likeness;
  length: i32;
  /** Of the read's own letters, in the pool. */
  letters: usize;
}

/** Notes how the read, from its base number `done` on, relates to `length` bases from the 0-based `position` on. */
export function addStretch(
  slice: Slice,
  read: CramRead,
  likeness: Likeness,
  done: i32,
  position: i64,
  length: i32,
): void {
  if (read.hasLeftContig) return;
  const room = i64(load<i32>(slice.contigLengths + 4 * read.contig)) - position;
  if (likeness == Likeness.Same && (length > room || read.length == 0)) likeness = Likeness.Unseen;
  const differs = likeness >= Likeness.Replaced;
  if (differs && length > room) {
    read.hasLeftContig = 1;
    if (room < 0) return;
    length = i32(room);
  }
  const stretches = slice.stretches;
  const size = offsetof<Stretch>() + (differs ? length : 0);
  spend(size);
  const stretch = changetype<Stretch>(stretches.reserve(size));
  stretch.likeness = likeness;
  stretch.length = length;
  stretch.letters = read.letters + done;
  stretches.end += size;
  if (!differs) return;
  for (let at = stretches.end - length; at < stretches.end; at++) store<u8>(at, LETTER_N);
  Patch.add(slice.patches, read.contig, i32(position), length, stretches.length - length, TO_STRETCHES);
}

/**
 * Half of the most that `putRebuiltTags` writes beyond a few bytes: each letter may bring a digit.
 * @inline
 */
export function rebuiltTextLength(read: CramRead): usize {
  return read.rebuilds ? read.stretchesEnd - read.stretches + read.length : 0;
}

/** @inline */
function putAfterMatches(out: usize, matches: u64, letter: u8): usize {
  out = writeUnsigned(out, matches);
  store<u8>(out, letter);
  return out + 1;
}

/** Writes at `start` those of MD and NM that the read lacks, and returns their end. */
export function putRebuiltTags(start: usize, slice: Slice, read: CramRead): usize {
  store<u32>(start, MD_STRING);
  let out = start + 3;
  let matches: u64 = 0;
  let edits = i64(read.inserted);
  for (let at = slice.stretches.start + read.stretches; at < slice.stretches.start + read.stretchesEnd;) {
    const stretch = changetype<Stretch>(at);
    const length = usize(stretch.length);
    at += offsetof<Stretch>();
    if (stretch.likeness == Likeness.Unseen) {
      matches += length;
    } else if (stretch.likeness == Likeness.Same) {
      let from = slice.pool.start + stretch.letters;
      const end = from + length;
      for (let n = find(from, end, LETTER_N); n < end; from = n + 1, n = find(from, end, LETTER_N)) {
        out = putAfterMatches(out, matches + (n - from), LETTER_N);
        matches = 0;
        edits++;
      }
      matches += end - from;
    } else {
      if (stretch.likeness == Likeness.Deleted) {
        out = copy(putAfterMatches(out, matches, CARET), at, length);
        matches = 0;
      } else {
        for (let i: usize = 0; i < length; i++, matches = 0) out = putAfterMatches(out, matches, load<u8>(at + i));
      }
      edits += length;
      at += length;
    }
  }
  out = read.rebuilds & MD ? putAfterMatches(out, matches, 0) : start;
  if (!(read.rebuilds & NM)) return out;
  store<u16>(out, NM_NAME);
  return putIntegerValue(out + 2, edits);
}
