// FASTA text to chunks of sequences, and back. Outside titles, every ASCII byte above the space is a base.
// As signed numbers the others lie below it, so a byte-order mark is passed over like a line's end.
import { Bytes, copy, find } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { Read, READ_SIZE } from './read';
import {
  CARRIAGE_RETURN,
  GREATER_THAN,
  lineLength,
  MARK_END,
  NEWLINE,
  SEMICOLON,
  skipFiller,
  SPACE,
} from '../base/text';

/** @inline */
function blanksIn(bytes: v128): i32 {
  return i8x16.bitmask(i8x16.le_s(bytes, i8x16.splat(SPACE)));
}

/** @inline */
function endsSequence(at: usize, end: usize): bool {
  return at == end || (load<u8>(at) == GREATER_THAN && (load<u8>(at - 1) == NEWLINE || load<u8>(at - 1) == MARK_END));
}

export function countBases(at: usize, end: usize): u32 {
  let count = 0;
  for (; at < end; at += 16) count += popcnt(~blanksIn(v128.load(at)) & ((1 << min(16, i32(end - at))) - 1));
  return count;
}

/** Appends up to `wanted` bases to `bases`, which has room. Returns where the next base or title lies, or `end`. */
function gather(at: usize, end: usize, wanted: usize, bases: Bytes): usize {
  let out = bases.end;
  const stop = out + min(wanted, end - at);
  while (at < end) {
    if (load<i8>(at) <= i8(SPACE)) {
      if (endsSequence(++at, end)) break;
    } else if (out == stop) {
      break;
    } else {
      const room = min(stop - out, end - at);
      let run: usize = 0;
      let blanks = 0;
      for (; run < room && !blanks; run += 16) {
        const bytes = v128.load(at + run);
        v128.store(out + run, bytes);
        blanks = blanksIn(bytes);
      }
      run = min(room, blanks ? run - 16 + ctz(blanks) : run);
      at += run;
      out += run;
    }
  }
  bases.end = out;
  return at;
}

/** Notices what the text of some bases holds that is neither a base, white space nor a byte-order mark. */
function noticeOddBytes(at: usize, end: usize): void {
  let hasStrayByte = false;
  let hasComment = false;
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(NEWLINE)), i8x16.eq(bytes, i8x16.splat(CARRIAGE_RETURN)));
    const dropped = v128.andnot(i8x16.lt_s(bytes, i8x16.splat(SPACE)), lineEnds);
    if (!v128.any_true(v128.or(dropped, i8x16.eq(bytes, i8x16.splat(SEMICOLON))))) continue;
    for (let byte = at; byte < min(at + 16, end); byte++) {
      if (load<u8>(byte) == SEMICOLON) hasComment = true;
      if (load<i8>(byte) < i8(SPACE) && skipFiller(byte, byte + 1) == byte) hasStrayByte = true;
    }
  }
  if (hasStrayByte) notice(Notice.StrayByte);
  if (hasComment) notice(Notice.Comment);
}

let sequenceCount = 0;

/** How many sequences started in what `frameFasta` last took. */
export function framedSequences(): i32 {
  return sequenceCount;
}

/**
 * Appends the whole chunks that start before `limit` and take at most `most` bytes. Returns where the next starts.
 * Unless `offset` is 0, `at` lies that far into the sequence of `title`.
 */
export function frameFasta(
  at: usize,
  limit: usize,
  end: usize,
  ended: bool,
  most: usize,
  chunkLength: usize,
  overlap: usize,
  offset: f64,
  title: usize,
  titleLength: usize,
  reads: usize,
  gathered: usize,
): usize {
  const bases = changetype<Bytes>(gathered);
  const span = end - at;
  // Chunks point into it, so it must not move. Overlaps can make the bases more than the text.
  bases.reserve(2 * span);
  sequenceCount = 0;
  while (at < min(limit, end) && bases.length <= span) {
    const stop = min(end, at + most + 1);
    let next = at;
    if (offset == 0) {
      title = at + 1;
      next = find(title, stop, NEWLINE);
      titleLength = lineLength(title, next);
    }
    const seq = bases.end;
    const firstBase = next;
    next = gather(next, stop, chunkLength, bases);
    const textEnd = endsSequence(next, stop) ? next : gather(next, stop, overlap, bases);
    if (textEnd == stop && !(ended && stop == end)) break;

    const chunk = Read.add(changetype<Bytes>(reads), title, titleLength, seq, bases.end - seq, 0);
    chunk.offset = i64(offset);
    // Bases that the overlap covers need no chunk of their own.
    chunk.continues = !endsSequence(textEnd, stop);
    chunk.text = at;
    chunk.textEnd = textEnd;
    sequenceCount += i32(offset == 0);
    offset = chunk.continues ? offset + f64(chunkLength) : 0;
    at = chunk.continues ? next : textEnd;
    noticeOddBytes(firstBase, at);
  }
  return at;
}

/** Appends reads or chunks to `text`, with `width` bases to a line. */
export function readsToFasta(at: usize, end: usize, width: usize, text: usize): void {
  const bytes = changetype<Bytes>(text);
  for (; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    let out = bytes.reserve(read.titleLength + read.length + read.length / width + 4);
    if (read.offset == 0) {
      store<u8>(out, GREATER_THAN);
      out = copy(out + 1, read.title, read.titleLength);
      store<u8>(out++, NEWLINE);
    }
    let room = width - usize(read.offset % i64(width));
    let done: usize = 0;
    for (; read.length - done >= room; done += room, room = width) {
      out = copy(out, read.seq + done, room);
      store<u8>(out++, NEWLINE);
    }
    out = copy(out, read.seq + done, read.length - done);
    if (!read.continues && (done < read.length || !read.length)) store<u8>(out++, NEWLINE);
    bytes.end = out;
  }
}

/** Appends FASTA text as its MD5 is defined: in upper case, and without white space. */
export function appendReferenceBases(at: usize, end: usize, bases: usize): void {
  let out = changetype<Bytes>(bases).reserve(end - at);
  while (at < end) {
    const text = v128.load(at);
    const isLower = i8x16.lt_u(i8x16.sub(text, i8x16.splat(97)), i8x16.splat(26));
    v128.store(out, v128.andnot(text, v128.and(isLower, i8x16.splat(32))));
    const count = min<usize>(ctz(blanksIn(text) | 0x10000), end - at);
    out += count;
    at += count + usize(count < 16);
  }
  changetype<Bytes>(bases).end = out;
}
