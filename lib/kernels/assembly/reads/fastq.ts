// FASTQ text to reads, and back. A record is a title, lines of bases, a "+" line, lines that hold
// as many qualities as there are bases, and any blank lines after those.
import { Bytes, copy, find, refuse } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { Read, READ_SIZE } from './read';
import { AT_SIGN, lineLength, NEWLINE, PLUS, skipFiller } from '../base/text';

// What `frameRead` returns instead of the record's end.
const UNFINISHED: usize = 0;
const MALFORMED: usize = 1;

/** Joins lines that hold `length` bytes in all. `joined` has room, so it does not move. */
function joinLines(at: usize, end: usize, length: usize, joined: Bytes): usize {
  const start = joined.end;
  while (joined.end - start < length) {
    const newline = find(at, end, NEWLINE);
    joined.append(at, lineLength(at, newline));
    at = newline + 1;
  }
  return start;
}

/** Appends the record at `start` to `reads`, and returns its end. `isStrict` refuses what is malformed. */
function frameRead(start: usize, end: usize, ended: bool, reads: Bytes, joined: Bytes, isStrict: bool): usize {
  if (load<u8>(start) != AT_SIGN) {
    if (isStrict) refuse(start, 'does not start with "@". The file is damaged');
    return MALFORMED;
  }
  const titleEnd = find(start, end, NEWLINE);
  let at = titleEnd + 1;
  let bases: usize = 0;
  let lines = 0;
  for (; at < end && load<u8>(at) != PLUS; lines++) {
    if (load<u8>(at) == AT_SIGN) {
      if (isStrict) refuse(start, 'has no "+" line. The file is damaged');
      return MALFORMED;
    }
    const newline = find(at, end, NEWLINE);
    bases += lineLength(at, newline);
    at = newline + 1;
  }
  if (at >= end) return UNFINISHED;

  const plus = at;
  const qual = (load<u8>(at, 1) == NEWLINE ? at + 1 : find(at, end, NEWLINE)) + 1;
  let qualities: usize = 0;
  let beforeTitle: isize = -1;
  let isWrapped = lines > 1;
  for (at = qual; at < end && qualities < bases;) {
    if (at != qual) {
      isWrapped = true;
      if (beforeTitle < 0 && load<u8>(at) == AT_SIGN) beforeTitle = qualities;
    }
    const newline = find(at, end, NEWLINE);
    qualities += lineLength(at, newline);
    at = newline + 1;
  }
  if (load<u8>(at) != AT_SIGN) at = skipFiller(at, end);
  if (at >= end && !ended) return UNFINISHED;
  // Where qualities are missing, the next read's title has been taken for more of them.
  const tookTitle = beforeTitle >= 0 && lines == 1 && at < end && load<u8>(at) != AT_SIGN;
  if (qualities != bases || tookTitle) {
    const found = beforeTitle < 0 ? qualities : usize(beforeTitle);
    if (isStrict) refuse(start, 'has {} bases but {} qualities. The file is damaged or was cut short', bases, found);
    return MALFORMED;
  }

  const read = Read.add(reads, start + 1, lineLength(start + 1, titleEnd), titleEnd + 1, bases, qual);
  // The "+" line may repeat the title, or the start of it.
  const repeated = lineLength(plus + 1, qual - 1);
  if (repeated > read.titleLength || (repeated > 0 && memory.compare(plus + 1, read.title, repeated) != 0))
    notice(Notice.PlusLine);
  read.text = start;
  read.textEnd = min(at, end);
  if (isWrapped) {
    joined.reserve(end - start);
    read.seq = joinLines(read.seq, end, bases, joined);
    read.qual = joinLines(qual, end, bases, joined);
  }
  return read.textEnd;
}

/** Appends the whole records that start before `limit` and take at most `most` bytes. Returns their end. */
export function frameFastq(
  at: usize,
  limit: usize,
  end: usize,
  ended: bool,
  most: usize,
  reads: usize,
  joined: usize,
): usize {
  while (at < min(limit, end)) {
    const stop = min(end, at + most + 1);
    const next = frameRead(at, stop, ended && stop == end, changetype<Bytes>(reads), changetype<Bytes>(joined), true);
    if (next == UNFINISHED) break;
    at = next;
  }
  return at;
}

/** 1 if a record and the start of another lie at `at`, 0 if not, and -1 if more bytes must tell. */
export function probeFastq(at: usize, end: usize, ended: bool, reads: usize, joined: usize): i32 {
  const next = frameRead(at, end, ended, changetype<Bytes>(reads), changetype<Bytes>(joined), false);
  if (next == UNFINISHED) return ended ? 0 : -1;
  return i32(next != MALFORMED && (next == end || load<u8>(next) == AT_SIGN));
}

/** Appends reads to `text`, four lines each. */
export function readsToFastq(at: usize, end: usize, text: usize): void {
  const bytes = changetype<Bytes>(text);
  for (; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    if (!read.qual && read.length) refuse(at, 'has no qualities, so it cannot be written as FASTQ');
    let out = bytes.reserve(read.titleLength + 2 * read.length + 6);
    store<u8>(out, AT_SIGN);
    out = copy(out + 1, read.title, read.titleLength);
    store<u8>(out, NEWLINE);
    out = copy(out + 1, read.seq, read.length);
    store<u32>(out, u32(NEWLINE) | (u32(PLUS) << 8) | (u32(NEWLINE) << 16));
    out = copy(out + 3, read.qual, read.length);
    store<u8>(out, NEWLINE);
    bytes.end = out + 1;
  }
}
