// The second half of a bzip2 block: the inverse Burrows-Wheeler transform, and runs of four and more.
import { Bytes, SLACK } from '../base/bytes';
import { bitsAt, COUNTS, MOST_ROWS, readColumn, readingPosition, startReading, takeBits } from './symbols';

const BLOCK_MAGIC: u64 = 0x314159265359;
const LANES = 16;
const SEGMENT_BITS = 10;

// The workspace.
const TEXT_SIZE = MOST_ROWS + 2 * i32(SLACK);
const COLUMN = 0;
const TEXT = COLUMN + 4 * TEXT_SIZE;
const LANE_TEXTS = TEXT + TEXT_SIZE;

/** A stretch of the text, and the number of the one before it. */
@unmanaged
class Segment {
  start: usize;
  end: usize;
  previous: i32;
}

/** One walk along the rows. It writes its segment backwards. */
@unmanaged
class Lane {
  row: i32;
  out: usize;
  segment: Segment;
}

const SEGMENTS = memory.data(offsetof<Segment>() * ((MOST_ROWS >> SEGMENT_BITS) + 1), 4);
const LANE_STATES = memory.data(offsetof<Lane>() * LANES, 4);

/** @inline */
function segmentAt(index: i32): Segment {
  return changetype<Segment>(SEGMENTS + offsetof<Segment>() * index);
}

/** Turns each byte's count into the first row that starts with it. */
function accumulateCounts(): void {
  for (let byte = 0, sum = 0; byte < 256; byte++) {
    const count = load<i32>(byte << 2, COUNTS);
    store<i32>(byte << 2, sum, COUNTS);
    sum += count;
  }
}

/** @inline */
function beginSegment(lane: Lane, row: i32): void {
  lane.row = row;
  lane.segment = segmentAt(row >> SEGMENT_BITS);
  lane.segment.end = lane.out;
}

/**
 * Each row leads to that of the byte before it, and nearly every step misses the cache. So a segment
 * begins at every 1024th row, the origin among them, and many are walked in turn: their misses overlap.
 */
function walkSegments(workspace: usize, rows: i32, origin: i32): void {
  const mask = (1 << SEGMENT_BITS) - 1;
  let fresh = origin & mask;
  let lanesEnd = LANE_STATES;
  for (let i = 1; i <= LANES && fresh < rows; i++, fresh += mask + 1, lanesEnd += offsetof<Lane>()) {
    changetype<Lane>(lanesEnd).out = workspace + LANE_TEXTS + i * TEXT_SIZE;
    beginSegment(changetype<Lane>(lanesEnd), fresh);
  }
  while (lanesEnd > LANE_STATES) {
    for (let at = LANE_STATES; at < lanesEnd; at += offsetof<Lane>()) {
      const lane = changetype<Lane>(at);
      const cell = load<i32>(workspace + 4 * lane.row, COLUMN);
      const row = load<i32>((cell & 0xff) << 2, COUNTS) + (cell >> 8);
      const out = lane.out - 1;
      store<u8>(out, cell);
      lane.out = out;
      lane.row = row;
      if ((row ^ origin) & mask) continue;

      lane.segment.start = out;
      lane.segment.previous = row >> SEGMENT_BITS;
      if (fresh < rows) beginSegment(lane, fresh);
      else memory.copy(at, (lanesEnd -= offsetof<Lane>()), offsetof<Lane>());
      fresh += mask + 1;
    }
  }
}

/** A text that repeats itself passes the same segments again. */
function joinSegments(text: usize, rows: i32, origin: i32): void {
  let segment = segmentAt(origin >> SEGMENT_BITS);
  for (let left: usize = rows; left > 0; segment = segmentAt(segment.previous)) {
    const length = min(left, segment.end - segment.start);
    left -= length;
    memory.copy(text + left, segment.end - length, length);
  }
}

/** After four equal bytes comes a count of further ones. Returns false if the text ends without it. */
function expandRuns(at: usize, end: usize, plain: Bytes): bool {
  while (at < end) {
    // No turn of the inner loop writes more than 300 bytes.
    let out = plain.reserve(1 << 16);
    for (const full = out + (1 << 16) - 300; at < end && out < full;) {
      const bytes = v128.load(at);
      const pairs = v128.and(i8x16.eq(bytes, v128.load(at, 1)), i8x16.eq(bytes, v128.load(at, 2)));
      const run: usize = ctz(i8x16.bitmask(v128.and(pairs, i8x16.eq(bytes, v128.load(at, 3)))) | (1 << 16));
      v128.store(out, bytes);
      if (run == 16 || at + run + 4 > end) {
        out += min<usize>(16, end - at);
        at += 16;
        continue;
      }
      const repeated = v128.load8_splat(at + run);
      const runEnd = out + run + 4 + load<u8>(at + run, 4);
      out += run;
      do {
        v128.store(out, repeated);
        v128.store(out, repeated, 16);
      } while ((out += 32) < runEnd);
      out = runEnd;
      if ((at += run + 5) > end) return false;
    }
    plain.end = out;
  }
  return true;
}

export function bzip2WorkspaceSize(): i32 {
  return LANE_TEXTS + LANES * TEXT_SIZE;
}

/**
 * Appends a block's plain bytes. `from` is its origin's field, as an address with eighths. Returns false for
 * bad data, which includes input that ends too soon: `bzip2DecodedUpTo` is then past `inputEnd`.
 */
export function decodeBzip2Block(from: f64, inputEnd: usize, workspace: usize, plain: usize): bool {
  startReading(u64(from * 8), inputEnd);
  const origin = takeBits(24);
  const rows = readColumn(workspace + COLUMN);
  if (origin >= rows || readingPosition() > u64(inputEnd) << 3) return false;
  accumulateCounts();
  walkSegments(workspace, rows, origin);
  joinSegments(workspace + TEXT, rows, origin);
  return expandRuns(workspace + TEXT, workspace + TEXT + rows, changetype<Bytes>(plain));
}

export function bzip2DecodedUpTo(): f64 {
  return f64(readingPosition()) / 8;
}

/** The first bit at which a block's magic number starts, as an address with eighths, or else `end`. */
export function findBzip2Block(from: usize, end: usize): f64 {
  for (let at = from; at < end; at++) {
    const bits = bitsAt(u64(at) << 3);
    for (let bit = 0; bit < 8; bit++) if ((bits << bit) >> 16 == BLOCK_MAGIC) return f64(at) + f64(bit) / 8;
  }
  return f64(end);
}

/** Reverses the bits of each byte, in place. It may change the slack past `end`. */
export function mirrorBytes(start: usize, end: usize): void {
  const mirrored = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const high = i8x16.swizzle(i8x16.shl(mirrored, 4), v128.and(bytes, i8x16.splat(15)));
    v128.store(at, v128.or(high, i8x16.swizzle(mirrored, i8x16.shr_u(bytes, 4))));
  }
}
