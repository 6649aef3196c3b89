// A mapped read as the features in which it differs from the reference. ./features.ts reads them.
import { Bytes } from '../base/bytes';
import { writeUnsigned } from '../base/text';
import { cigar, cigarEnd, CramEncoder, Series } from './encoder';
import { Feature, Operation } from './features';

const LETTER_N: u8 = 78;
const CARET: u8 = 94;
const EQUAL = 7;
const DIFFERENT = 8;
/** By letter: one more than its place in ACGTN. */
const PLACES = memory.data(256);
for (let i = 0; i < 5; i++) store<u8>(PLACES + 'ACGTN'.charCodeAt(i), i + 1);
/** A, C, G and T by their low four bits. No letter has the bits of any other entry. */
const PLAIN_BASES = memory.data<u8>([1, 65, 1, 67, 84, 1, 1, 71, 1, 1, 1, 1, 1, 1, 1, 1]);

// What `encodeFeatures` finds.
/** The MD tag, with its zero, and the NM tag that a reader will work out. */
export const md = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));
export let edits = 0;
/** False where the reference has anything but A, C, G and T, or the like, since programs then differ on those tags. */
export let tagsAreSure = false;
/** Whether a reader will give the CIGAR as it is. */
export let cigarSurvives = false;

let encoder = changetype<CramEncoder>(0);
let features = 0;
let lastOffset = 0;
/** Since the last entry of MD. */
let matches: u32 = 0;

/** @inline */
function addFeature(code: Feature, offset: i32): void {
  encoder.stream(Series.FC).push<u8>(u8(code));
  encoder.put(Series.FP, offset - lastOffset);
  lastOffset = offset;
  features++;
}

function addToMd(letter: u8): void {
  md.end = writeUnsigned(md.reserve(16), matches);
  md.put<u8>(letter);
  matches = 0;
}

function addBases(offset: i32, letters: usize, count: i32): void {
  addFeature(Feature.Bases, offset);
  encoder.put(Series.Lengths, count);
  encoder.stream(Series.BB).append(letters, count);
}

/** `letters` is 0 for a read without bases. */
function addText(code: Feature, series: Series, offset: i32, letters: usize, count: i32): void {
  addFeature(code, offset);
  const stream = encoder.stream(series);
  if (letters) stream.append(letters + offset, count);
  else for (; count > 0; count--) stream.push<u8>(LETTER_N);
  stream.push<u8>(0);
}

function addDifference(offset: i32, letter: usize, reference: u8): void {
  const own = load<u8>(PLACES + load<u8>(letter));
  const theirs = load<u8>(PLACES + reference);
  if (!own || !theirs || reference == LETTER_N) tagsAreSure = false;
  else encoder.differing += u32(load<u8>(letter) != LETTER_N);
  if (!own || !theirs) addBases(offset, letter, 1);
  else if (own != theirs) {
    addFeature(Feature.Substitution, offset);
    encoder.stream(Series.BS).push<u8>(own - 1 - u8(own > theirs));
  }
  addToMd(reference);
  edits++;
}

/** @inline */
function compare(offset: i32, letters: usize, reference: usize, count: i32): void {
  let done = 0;
  for (let block = 0; block < count; block += 16) {
    const theirs = v128.load(reference + block);
    const plain = i8x16.swizzle(v128.load(PLAIN_BASES), v128.and(theirs, i8x16.splat(15)));
    const same = v128.and(i8x16.eq(v128.load(letters + offset + block), theirs), i8x16.eq(plain, theirs));
    for (let odd = ~i8x16.bitmask(same) & ((1 << min(16, count - block)) - 1); odd; odd &= odd - 1) {
      const place = block + ctz(odd);
      matches += place - done;
      done = place + 1;
      addDifference(offset + place, letters + offset + place, load<u8>(reference + place));
    }
  }
  matches += count - done;
  encoder.compared += count;
}

function addDeletion(reference: usize, count: i32): void {
  addToMd(CARET);
  md.append(reference, count);
  for (let at = reference; at < reference + count; at++)
    if (u32(load<u8>(PLACES + load<u8>(at))) - 1 > 3) tagsAreSure = false;
}

/**
 * `letters` are the read's bases, and `reference` those of the reference under it. Either may be 0. Returns where the
 * next read's share of the reference starts.
 */
export function encodeFeatures(owner: CramEncoder, letters: usize, reference: usize): usize {
  encoder = owner;
  features = edits = matches = 0;
  lastOffset = -1;
  md.end = md.start;
  tagsAreSure = cigarSurvives = true;
  let offset = 0;
  for (let at = cigar, before = -1; at < cigarEnd; at += 4) {
    const length = i32(load<u32>(at) >> 4);
    const code = load<i32>(at) & 15;
    const operation = code == EQUAL || code == DIFFERENT ? Operation.Match : code;
    if (operation != code || operation == before || length == 0) cigarSurvives = false;
    if (length == 0 || (operation == before && operation != Operation.Match)) tagsAreSure = false;
    before = operation;
    if (length == 0) continue;
    if (operation == Operation.Match) {
      if (reference) compare(offset, letters, reference, length);
      else if (letters) addBases(offset, letters + offset, length);
    } else if (operation == Operation.SoftClip) addText(Feature.SoftClip, Series.SC, offset, letters, length);
    else if (operation == Operation.Insertion) addText(Feature.Insertion, Series.IN, offset, letters, length);
    else {
      const isDeletion = operation == Operation.Deletion;
      const isSkip = operation == Operation.Skip;
      const isClip = operation == Operation.HardClip;
      addFeature(
        isDeletion ? Feature.Deletion : isSkip ? Feature.Skip : isClip ? Feature.HardClip : Feature.Padding,
        offset,
      );
      encoder.put(isDeletion ? Series.DL : isSkip ? Series.RS : isClip ? Series.HC : Series.PD, length);
      if (isDeletion && reference) addDeletion(reference, length);
    }
    if (operation == Operation.Insertion || operation == Operation.Deletion) edits += length;
    if (reference && (operation == Operation.Match || operation == Operation.Deletion)) reference += length;
    if (operation <= Operation.Insertion || operation == Operation.SoftClip) offset += length;
  }
  addToMd(0);
  encoder.put(Series.FN, features);
  return reference;
}
