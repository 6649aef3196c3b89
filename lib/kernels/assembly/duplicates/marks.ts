// From candidates to marks, and from marks to flags. A mark is a frame with an alignment's key and no record.
import { DUPLICATE } from '../alignments/bam-fields';
import { BamRecord } from '../alignments/bam-record';
import { Bytes } from '../base/bytes';
import { Frame, isSameAsLast } from '../shuffle/frame';
import { Candidate, countsOf, END_SIZE, Standing } from './layouts';

/** What lasts from one batch to the next. */
@unmanaged
class DuplicateSets {
  /** The start of the last key: its first end, and all that makes candidates duplicates of each other. */
  end: Bytes;
  signature: Bytes;
  counts: usize;
  marks: Bytes;
  /** Gets the `Candidate` of each pair. */
  pairs: Bytes;
  hasPair: i32;
  isDuplicate: i32;
}

function appendMarks(at: usize, end: usize, out: Bytes): void {
  for (; at < end; at += 2 + usize(load<u16>(at))) {
    out.push<u32>(load<u16>(at));
    out.push<u32>(0);
    out.append(at + 2, load<u16>(at));
  }
}

/** The first of a set is its best, and all others are duplicates. So is any fragment at the end of a pair. */
function judge(state: DuplicateSets, frame: Frame, isPair: bool): void {
  const candidate = changetype<Candidate>(frame.record);
  const isLater = isSameAsLast(state.signature, frame.key, (isPair ? 2 * END_SIZE : END_SIZE) + 1);
  state.isDuplicate = candidate.isDuplicate = i32(isLater || (!isPair && state.hasPair != 0));
  if (isPair) state.pairs.append(frame.record, offsetof<Candidate>());
  if (!state.isDuplicate) return;
  const counts = countsOf(state.counts, candidate.library);
  if (isPair) counts.pairedDuplicates += 2;
  else counts.unpairedDuplicates += 1;
}

/** Takes the frames of `Candidate`s in order. */
export function findDuplicates(at: usize, end: usize, sets: usize): void {
  const state = changetype<DuplicateSets>(sets);
  for (; at < end; at = changetype<Frame>(at).end) {
    const frame = changetype<Frame>(at);
    const standing = load<u8>(frame.key + END_SIZE);
    if (!isSameAsLast(state.end, frame.key, END_SIZE)) state.hasPair = i32(standing != Standing.Fragment);
    if (standing == Standing.PairEnd) continue;
    if (!changetype<Candidate>(frame.record).isSequel) judge(state, frame, standing == Standing.Pair);
    if (state.isDuplicate) appendMarks(frame.record + offsetof<Candidate>(), frame.end, state.marks);
  }
}

/**
 * Appends the alignments of some frames, flagged as duplicates just where a mark comes before them.
 * The byte at `isMarked` keeps a mark for the next batch. Returns the number of alignments.
 */
export function applyMarks(at: usize, end: usize, isMarked: usize, records: usize): i32 {
  const out = changetype<Bytes>(records);
  out.reserve(end - at);
  let count = 0;
  for (; at < end; at = changetype<Frame>(at).end) {
    const frame = changetype<Frame>(at);
    if (frame.recordLength > 0) {
      const record = changetype<BamRecord>(frame.record);
      record.flag = load<bool>(isMarked) ? record.flag | DUPLICATE : record.flag & ~DUPLICATE;
      out.append(frame.record, frame.recordLength);
      count++;
    }
    store<bool>(isMarked, frame.recordLength == 0);
  }
  return count;
}
