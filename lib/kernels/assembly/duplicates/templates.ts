// From the ends of each template to its candidate, under a key that brings the duplicates of it together, the best first:
//
//   an end | the standing | of a pair, its other end | the score | the tile, x and y | the name | the read group
import { READ1, READ2, REVERSED } from '../alignments/bam-fields';
import { Bytes, find } from '../base/bytes';
import { COLON, MINUS, ZERO } from '../base/text';
import { Frame, isSameAsLast } from '../shuffle/frame';
import { Candidate, END_SIZE, ReadEnd, Role, Standing } from './layouts';

/** A template may have any number of records, so a candidate that has grown to this size gets a sequel. */
const FULL_CANDIDATE: usize = 4096;
/** The hash and the read group, in the key of a `ReadEnd`. */
const BEFORE_NAME: usize = 8;

/** What lasts from one batch to the next. */
@unmanaged
class Templates {
  /** The key of the current template. */
  current: Bytes;
  /** The frame of a read that waits for its mate. */
  waiting: Bytes;
  /** The frame of the current template's candidate, which its followers are added to. */
  candidate: Bytes;
  out: Bytes;
  lackingMates: u32;
  repeatedNames: u32;
}

/** @inline */
function endOf(frame: Frame): ReadEnd {
  return changetype<ReadEnd>(frame.record);
}

/** The first eight bytes differ most, since a sort looks at those first. */
function putEnd(out: Bytes, end: ReadEnd): void {
  out.put<u32>(bswap<u32>(end.contig));
  out.put<u64>(bswap<u64>(rotl<u64>(end.position, 32)));
  out.put<u8>(u8(end.flag & REVERSED));
  out.put<i32>(end.library);
}

function isBefore(a: ReadEnd, b: ReadEnd): bool {
  if (a.contig != b.contig) return a.contig < b.contig;
  return a.position != b.position ? a.position < b.position : (a.flag & REVERSED) < (b.flag & REVERSED);
}

function appendPairEnd(out: Bytes, end: ReadEnd): void {
  out.reserve(offsetof<Frame>() + END_SIZE + 1);
  const frame = Frame.begin(out);
  putEnd(out, end);
  out.put<u8>(u8(Standing.PairEnd));
  frame.endKey(out);
}

const NO_NUMBER = i32.MIN_VALUE;

/** The number that follows a colon. Picard keeps 16 bits of it. */
function numberAfter(colon: usize): i32 {
  const isNegative = load<u8>(colon, 1) == MINUS;
  const start = colon + 1 + usize(isNegative);
  let value = 0;
  let at = start;
  for (; u8(load<u8>(at) - ZERO) < 10; at++) value = 10 * value + load<u8>(at) - ZERO;
  return at == start ? NO_NUMBER : i16(isNegative ? -value : value);
}

const LOCATION = changetype<Candidate>(memory.data(offsetof<Candidate>()));

/** Illumina's names have five or seven fields, of which the last three are the tile, x and y. */
function locate(name: usize, end: usize): Candidate {
  let colons = 0;
  let tile: usize = 0;
  let x: usize = 0;
  let y: usize = 0;
  for (let at = name; at < end; at += 16) {
    let hits = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(COLON)));
    for (; hits && at + ctz(hits) < end; hits &= hits - 1, colons++) {
      tile = x;
      x = y;
      y = at + ctz(hits);
    }
  }
  const found = LOCATION;
  if (colons == 4 || colons == 6) {
    found.tile = numberAfter(tile);
    found.x = numberAfter(x);
    found.y = numberAfter(y);
    if (min(found.tile, min(found.x, found.y)) != NO_NUMBER) return found;
  }
  found.tile = found.x = found.y = -1;
  return found;
}

/** @inline */
function putShort(out: Bytes, value: i32): void {
  out.put<u16>(bswap<u16>(u16(value + 0x8000)));
}

function sendCandidate(state: Templates): void {
  const built = state.candidate;
  if (built.length == 0) return;
  changetype<Frame>(built.start).endRecord(built);
  state.out.append(built.start, built.length);
}

/** Adds the key of an end's alignment to the candidate. */
function addKey(state: Templates, frame: Frame): void {
  const built = state.candidate;
  if (built.length >= FULL_CANDIDATE) {
    sendCandidate(state);
    const record = changetype<Frame>(built.start).record;
    changetype<Candidate>(record).isSequel = 1;
    built.end = record + offsetof<Candidate>();
  }
  const key = frame.record + offsetof<ReadEnd>();
  built.push<u16>(u16(frame.end - key));
  built.append(key, frame.end - key);
}

/** `mate` is the frame of the earlier read of a pair, or 0. */
function startCandidate(state: Templates, frame: Frame, mate: usize): void {
  const out = state.candidate;
  if (out.length > 0) state.repeatedNames++;
  sendCandidate(state);
  out.end = out.start;
  out.reserve(128 + frame.keyLength);
  const own = endOf(frame);
  const other = mate ? endOf(changetype<Frame>(mate)) : own;
  const name = frame.key + BEFORE_NAME;
  const nameEnd = frame.record - 1;
  const location = locate(name, find(name, nameEnd, 0));

  const built = Frame.begin(out);
  const isOwnLeft = isBefore(own, other);
  putEnd(out, isOwnLeft ? own : other);
  out.put<u8>(u8(mate ? Standing.Pair : Standing.Fragment));
  if (mate) {
    putEnd(out, isOwnLeft ? other : own);
    appendPairEnd(state.out, isOwnLeft ? other : own);
  }
  putShort(out, ~(i32(own.score) + (mate ? i32(other.score) : 0)));
  putShort(out, location.tile);
  putShort(out, location.x);
  putShort(out, location.y);
  out.append(name, nameEnd - name);
  out.put<i32>(own.group);
  built.endKey(out);

  location.library = own.library;
  location.group = own.group;
  location.isFirstReversed = i32(((own.flag & READ1 ? own : other).flag & REVERSED) != 0);
  out.append(changetype<usize>(location), offsetof<Candidate>());
  if (mate) addKey(state, changetype<Frame>(mate));
  addKey(state, frame);
}

/** A read whose mate never came is no candidate, but fragments at its end are duplicates of it. */
function stopWaiting(state: Templates): void {
  const waiting = state.waiting;
  if (waiting.length == 0) return;
  appendPairEnd(state.out, endOf(changetype<Frame>(waiting.start)));
  waiting.end = waiting.start;
  state.lackingMates++;
}

function addMate(state: Templates, frame: Frame): void {
  const waiting = state.waiting;
  const mate = changetype<Frame>(waiting.start);
  if (waiting.length > 0 && !(endOf(mate).flag & endOf(frame).flag & (READ1 | READ2))) {
    startCandidate(state, frame, waiting.start);
    waiting.end = waiting.start;
    return;
  }
  stopWaiting(state);
  waiting.append(changetype<usize>(frame), frame.end - changetype<usize>(frame));
}

export function endTemplate(templates: usize): void {
  const state = changetype<Templates>(templates);
  stopWaiting(state);
  sendCandidate(state);
  state.candidate.end = state.candidate.start;
}

/** Takes the frames of `ReadEnd`s in order. After the last, call `endTemplate`. */
export function addTemplates(at: usize, end: usize, templates: usize): void {
  const state = changetype<Templates>(templates);
  for (; at < end; at = changetype<Frame>(at).end) {
    const frame = changetype<Frame>(at);
    if (!isSameAsLast(state.current, frame.key, frame.keyLength - 1)) endTemplate(templates);
    const role = load<u8>(frame.record - 1);
    if (role == Role.Mate) addMate(state, frame);
    else if (role == Role.Fragment) startCandidate(state, frame, 0);
    else if (state.candidate.length > 0) addKey(state, frame);
  }
}
