// A mapped read is a list of features: where it differs from the reference. They give its bases and its CIGAR.
// htsjdk gives a read without bases a length of 0, and features all the same, which then give only the CIGAR.
import { NO_QUALITY } from '../alignments/bam-fields';
import { refuse } from '../base/bytes';
import { arrayLength, readArray, readByte, readInteger, spend } from './codec';
import { addStretch, Likeness } from './md';
import { Patch, CramRead, Slice, TO_POOL } from './slice';

export enum Operation {
  Match,
  Insertion,
  Deletion,
  Skip,
  SoftClip,
  HardClip,
  Padding,
}

export enum Feature {
  BaseAndQuality = 66, // B
  Deletion = 68, // D
  HardClip = 72, // H
  Insertion = 73, // I
  Skip = 78, // N
  Padding = 80, // P
  Quality = 81, // Q
  SoftClip = 83, // S
  Substitution = 88, // X
  Bases = 98, // b
  InsertedBase = 105, // i
  Qualities = 113, // q
}

const LONGEST_OPERATION: u32 = (1 << 28) - 1;
/** What htslib gives the other bases of a read that has qualities for only some. */
const FILLER_QUALITY: u8 = 30;
const N_ROW = 16;

let slice = changetype<Slice>(0);
let read = changetype<CramRead>(0);
/** How many of the read's bases are done, and the 0-based position that they lead to. */
let done = 0;
let position: i64 = 0;

/** Adds to the CIGAR, which is the last thing in the pool. */
function addOperation(operation: Operation, length: i32): void {
  const pool = slice.pool;
  const last = load<u32>(pool.end - 4);
  const extendsLast = pool.length > read.cigar && i32(last & 15) == operation && operation != Operation.SoftClip;
  const total = u32(length) + (extendsLast ? last >> 4 : 0);
  if (max(u32(length), total) > LONGEST_OPERATION) refuse(0, 'has a CIGAR operation of {} bases', length);
  if (extendsLast) pool.end -= 4;
  if (total > 0) pool.push<u32>((total << 4) | operation);
  if (operation == Operation.Match || operation == Operation.Deletion || operation == Operation.Skip)
    position += length;
}

/** @inline */
function checkInside(offset: i32, count: i32): void {
  if (offset < 0 || count > read.length - offset) refuse(0, 'has a feature that lies outside its read');
}

/** @inline */
function noteForTags(likeness: Likeness, length: i32): void {
  if (read.rebuilds) addStretch(slice, read, likeness, done, position, length);
}

/** Takes the next letters from the reference. Until then, and past its end, they stand as if it held N. */
function addPatch(length: i32, substitution: i32): void {
  if (read.length > 0) {
    checkInside(done, length);
    if (read.hasBases && read.contig >= 0 && position + length <= i32.MAX_VALUE) {
      Patch.add(slice.patches, read.contig, i32(position), length, read.letters + done, substitution);
    }
    if (substitution >= 0) {
      store<u8>(slice.pool.start + read.letters + done, load<u8>(slice.substitutions + N_ROW + substitution));
    }
  }
  noteForTags(substitution >= 0 ? Likeness.Replaced : Likeness.Same, length);
  done += length;
  addOperation(Operation.Match, length);
}

function addLetters(operation: Operation, letters: usize, count: i32): void {
  if (read.length > 0) {
    checkInside(done, count);
    memory.copy(slice.pool.start + read.letters + done, letters, count);
  }
  if (operation == Operation.Match) noteForTags(Likeness.Replaced, count);
  if (operation == Operation.Insertion) read.inserted += count;
  done += count;
  addOperation(operation, count);
}

function addDeletion(length: i32): void {
  // A negative length is refused with the operation.
  noteForTags(Likeness.Deleted, max(length, 0));
  addOperation(Operation.Deletion, length);
}

function setQualities(offset: i32, scores: usize, count: i32): void {
  if (read.length == 0) return;
  checkInside(offset, count);
  const qualities = slice.pool.start + read.qualities;
  if (load<u8>(qualities) == NO_QUALITY) memory.fill(qualities, FILLER_QUALITY, read.length);
  memory.copy(qualities + offset, scores, count);
}

const ONE_BYTE = memory.data(1);

/** @inline */
function inMemory(byte: i32): usize {
  store<u8>(ONE_BYTE, byte);
  return ONE_BYTE;
}

/** @inline */
function addFeature(code: Feature, offset: i32): void {
  switch (code) {
    case Feature.Substitution:
      return addPatch(1, readByte(slice.BS) & 3);
    case Feature.SoftClip:
      return addLetters(Operation.SoftClip, readArray(slice.SC), arrayLength);
    case Feature.Insertion:
      return addLetters(Operation.Insertion, readArray(slice.IN), arrayLength);
    case Feature.InsertedBase:
      return addLetters(Operation.Insertion, inMemory(readByte(slice.BA)), 1);
    case Feature.Bases:
      return addLetters(Operation.Match, readArray(slice.BB), arrayLength);
    case Feature.BaseAndQuality:
      addLetters(Operation.Match, inMemory(readByte(slice.BA)), 1);
      return setQualities(offset, inMemory(readByte(slice.QS)), 1);
    case Feature.Quality:
      return setQualities(offset, inMemory(readByte(slice.QS)), 1);
    case Feature.Qualities:
      return setQualities(offset, readArray(slice.QQ), arrayLength);
    case Feature.Deletion:
      return addDeletion(readInteger(slice.DL));
    case Feature.Skip:
      return addOperation(Operation.Skip, readInteger(slice.RS));
    case Feature.HardClip:
      return addOperation(Operation.HardClip, readInteger(slice.HC));
    case Feature.Padding:
      return addOperation(Operation.Padding, readInteger(slice.PD));
    default:
      refuse(0, 'has a read feature of the unknown code {}', code);
  }
}

export function decodeFeatures(inSlice: Slice, ofRead: CramRead): void {
  slice = inSlice;
  read = ofRead;
  done = read.inserted = read.hasLeftContig = 0;
  position = i64(read.pos) - 1;
  read.stretches = slice.stretches.length;
  const count = readInteger(slice.FN);
  spend(i64(count) * 4);
  for (let i = 0, offset = -1; i < count; i++) {
    const code = readByte(slice.FC);
    offset += readInteger(slice.FP);
    if (offset > done) addPatch(offset - done, TO_POOL);
    addFeature(code, offset);
  }
  if (read.length > done) addPatch(read.length - done, TO_POOL);
  read.stretchesEnd = slice.stretches.length;
  read.lastPos = max(i32(position), read.pos);
}
