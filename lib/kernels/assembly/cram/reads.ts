// The first two passes over a CRAM slice. See assembly/cram/slice.ts.
import { MATE_REVERSED, MATE_UNMAPPED, NO_QUALITY, PAIRED } from '../alignments/bam-fields';
import { UNMAPPED } from '../alignments/bam-record';
import { Bytes, refuse } from '../base/bytes';
import { arrayLength, Encoding, hasMore, readArray, readBytes, readInteger, spend, startSlice } from './codec';
import { HAS_CIGAR, HAS_MAPQ, HAS_MATE_CONTIG, IS_MAPPED } from './corrections';
import { decodeFeatures } from './features';
import { CF_TAG, MD, MD_NAME, NM, NM_NAME } from './md';
import { CramFlag, CramRead, MANY_CONTIGS, MateFlag, Patch, Slice, TO_STRETCHES, TagCodec } from './slice';

const LETTER_N: u8 = 78;

/** @inline */
function checkedContig(slice: Slice, id: i32): i32 {
  if (u32(id + 1) > u32(slice.contigCount)) {
    refuse(0, 'names contig number {}, but the header has {}', id, slice.contigCount);
  }
  return id;
}

/** @inline */
function decodeMate(slice: Slice, read: CramRead, index: i32, cramFlags: i32): void {
  read.first = index;
  read.next = read.mateContig = -1;
  read.matePos = read.tlen = 0;
  if (cramFlags & CramFlag.Detached) {
    const mateFlags = readInteger(slice.MF);
    if (mateFlags & MateFlag.Reversed) read.flag |= PAIRED | MATE_REVERSED;
    if (mateFlags & MateFlag.Unmapped) read.flag |= MATE_UNMAPPED;
    if (!slice.hasNames) slice.pool.append(readArray(slice.RN), arrayLength);
    const mateContig = checkedContig(slice, readInteger(slice.NS));
    if (read.flag & PAIRED) read.mateContig = mateContig;
    read.matePos = readInteger(slice.NP);
    read.tlen = readInteger(slice.TS);
  } else if (cramFlags & CramFlag.MateFollows) {
    const between = readInteger(slice.NF);
    if (u32(between) >= u32(slice.count - index - 1)) refuse(0, "puts a read's mate outside its slice");
    read.next = index + 1 + between;
  }
}

/** @inline */
function decodeTags(slice: Slice, read: CramRead, pool: Bytes): void {
  const list = readInteger(slice.TL);
  if (u32(list) >= u32(slice.tagListCount)) refuse(0, 'names a list of tags that it does not define');
  for (let at = load<usize>(slice.tagLists + 4 * list); load<u32>(at); at += offsetof<TagCodec>()) {
    const tag = changetype<TagCodec>(at);
    spend(3);
    if (tag.codec.encoding == Encoding.Skipped) continue;
    const value = readArray(tag.codec);
    if (tag.head == CF_TAG) {
      read.rebuilds &= ~load<u8>(value);
      continue;
    }
    if (u16(tag.head) == MD_NAME) read.rebuilds &= ~MD;
    if (u16(tag.head) == NM_NAME) read.rebuilds &= ~NM;
    pool.push<u32>(tag.head);
    pool.end--;
    pool.append(value, arrayLength);
  }
}

/** Fills by whole vectors, into the slack. */
function appendRepeated(pool: Bytes, byte: u8, count: i32): void {
  const at = pool.reserve(count);
  for (let done = 0; done < count; done += 16) v128.store(at + done, i8x16.splat(byte));
  pool.end = at + count;
}

/** @inline */
function decodeSequence(slice: Slice, read: CramRead, pool: Bytes, cramFlags: i32): void {
  const length = read.length;
  read.hasBases = i32(!(cramFlags & CramFlag.NoBases));
  read.lastPos = read.pos;
  read.mapq = 0;
  if (read.flag & UNMAPPED && length > 0) pool.append(readBytes(slice.BA, length), length);
  else appendRepeated(pool, LETTER_N, length);
  appendRepeated(pool, NO_QUALITY, length);
  if (!(read.flag & UNMAPPED)) {
    decodeFeatures(slice, read);
    read.mapq = readInteger(slice.MQ);
  }
  if (cramFlags & CramFlag.HasQualities && length > 0)
    memory.copy(pool.start + read.qualities, readBytes(slice.QS, length), length);
}

/** The index of the next read that has corrections, or -1. */
function nextCorrected(slice: Slice, after: i32): i32 {
  return changetype<usize>(slice.corrections) && hasMore(slice.corrections)
    ? after + 1 + readInteger(slice.corrections)
    : -1;
}

function correct(slice: Slice, read: CramRead, bits: i32): void {
  if (bits & HAS_CIGAR) {
    const count = readInteger(slice.corrections);
    spend(4 * i64(count));
    slice.pool.end = slice.pool.start + read.cigar;
    for (let i = 0; i < count; i++) slice.pool.push<u32>(readInteger(slice.corrections));
  }
  if (bits & HAS_MAPQ) read.mapq = readInteger(slice.corrections);
  if (bits & HAS_MATE_CONTIG) read.mateContig = checkedContig(slice, readInteger(slice.corrections));
  if (bits & IS_MAPPED) read.flag &= ~UNMAPPED;
}

/** Refuses a slice that decodes to more than `limit` bytes. */
export function decodeCramReads(address: usize, limit: i32): void {
  const slice = changetype<Slice>(address);
  const pool = slice.pool;
  startSlice(slice.core, limit);
  spend(i64(slice.count) * offsetof<CramRead>());
  slice.reads.reserve(slice.count * offsetof<CramRead>());
  let corrected = nextCorrected(slice, -1);
  for (let index = 0, pos = slice.start; index < slice.count; index++) {
    const read = slice.read(index);
    read.flag = readInteger(slice.BF);
    const cramFlags = readInteger(slice.CF);
    read.contig = checkedContig(slice, slice.contig == MANY_CONTIGS ? readInteger(slice.RI) : slice.contig);
    read.length = readInteger(slice.RL);
    spend(2 * i64(read.length));
    read.pos = pos = readInteger(slice.AP) + (slice.hasPositionDeltas ? pos : 0);
    if (pos < i32(!(read.flag & UNMAPPED) && read.contig >= 0)) refuse(0, 'has a read at position {}', pos);
    read.readGroup = readInteger(slice.RG);
    read.name = pool.length;
    if (slice.hasNames) pool.append(readArray(slice.RN), arrayLength);
    decodeMate(slice, read, index, cramFlags);
    read.tags = pool.length;
    const isAligned = !(read.flag & UNMAPPED) && !(cramFlags & CramFlag.NoBases) && read.contig >= 0;
    read.rebuilds = slice.rebuildsTags && isAligned ? MD | NM : 0;
    const corrections = index == corrected ? readInteger(slice.corrections) : 0;
    read.rebuilds &= ~corrections;
    decodeTags(slice, read, pool);
    read.letters = pool.length;
    decodeSequence(slice, read, pool, cramFlags);
    if (index == corrected) {
      correct(slice, read, corrections);
      corrected = nextCorrected(slice, index);
    }
    read.end = pool.length;
  }
}

/** @inline */
function substitutionRow(letter: u8): usize {
  const upper = letter & 0xdf;
  return upper == 65 ? 0 : upper == 67 ? 4 : upper == 71 ? 8 : upper == 84 ? 12 : 16; // A, C, G, T
}

/** Applies the patches from `at` to `end`, as far as they lie in `count` bases from the 0-based `start` on. */
export function patchCramReads(address: usize, at: usize, end: usize, bases: usize, start: i32, count: i32): void {
  const slice = changetype<Slice>(address);
  for (; at < end; at += offsetof<Patch>()) {
    const patch = changetype<Patch>(at);
    const first = max(patch.start, start);
    const length = min(patch.start + patch.length, start + count) - first;
    if (length <= 0) continue;
    const from = bases + (first - start);
    const target = patch.substitution == TO_STRETCHES ? slice.stretches : slice.pool;
    const to = target.start + patch.letters + (first - patch.start);
    if (patch.substitution < 0) memory.copy(to, from, length);
    else store<u8>(to, load<u8>(slice.substitutions + substitutionRow(load<u8>(from)) + patch.substitution));
  }
}
