// The sequences section of a zstd block: RFC 8878 section 3.1.1.3.2.
import { Fse, FSE_SIZE, writer } from './fse';

export const BLOCK_SIZE: usize = 1 << 17;
export const SHORTEST_MATCH: usize = 4;
/** Stands for the offset of the sequence before. Any other offset is stored plus 3. */
export const SAME_OFFSET: u32 = 1;

/** Some literals and then a match, as three codes and the extra bits that refine them. */
@unmanaged
export class Sequence {
  extra: u64;
  extraBits: u8;
  literalsCode: u8;
  matchCode: u8;
  offsetCode: u8;
}

export const SEQUENCE_SIZE: usize = offsetof<Sequence>();

// These are constants, so that the compiler can fold them into each load and store.
const LITERALS_TABLE = memory.data(FSE_SIZE, 8);
const MATCH_TABLE = memory.data(FSE_SIZE, 8);
const OFFSET_TABLE = memory.data(FSE_SIZE, 8);

/** For each short length: its code, and above that how many extra bits the code has. */
const LITERALS_CODES = memory.data(2 * 64, 2);
const MATCH_CODES = memory.data(2 * 128, 2);

/** The first `exact` lengths have a code each. The codes after them have the extra bits that `widths` lists. */
function listCodes(codes: usize, exact: i32, widths: string): void {
  for (let code = 0; code < exact + widths.length; code++) {
    const bits = code < exact ? 0 : widths.charCodeAt(code - exact) - 48;
    for (let i = 0; i < 1 << bits; i++, codes += 2) store<u16>(codes, code | (bits << 8));
  }
}
listCodes(LITERALS_CODES, 16, '111122334');
listCodes(MATCH_CODES, 32, '11112233445');

/** @inline */
function table(address: usize): Fse {
  return changetype<Fse>(address);
}

/**
 * The code of a long length follows its highest bit.
 * @inline
 */
function longCode(length: u32, firstCode: u32): u32 {
  return (31 - clz(length)) * 0x101 + firstCode;
}

/** @inline */
function lowBits(value: u32, count: u32): u64 {
  return u64(value & ~(u32(-1) << count));
}

export function beginSequences(): void {
  table(LITERALS_TABLE).clear();
  table(MATCH_TABLE).clear();
  table(OFFSET_TABLE).clear();
}

/**
 * Stores a sequence at `at`, and returns where the next goes.
 * @inline
 */
export function addSequence(at: usize, literals: u32, match: u32, offset: u32): usize {
  match -= 3;
  const literalsCode = literals < 64 ? u32(load<u16>(literals << 1, LITERALS_CODES)) : longCode(literals, 19);
  const matchCode = match < 128 ? u32(load<u16>(match << 1, MATCH_CODES)) : longCode(match, 36);
  const offsetCode = 31 - clz(offset);
  const lengthBits = (literalsCode >> 8) + (matchCode >> 8);
  const sequence = changetype<Sequence>(at);
  sequence.extra =
    lowBits(literals, literalsCode >> 8) |
    (lowBits(match, matchCode >> 8) << (literalsCode >> 8)) |
    (lowBits(offset, offsetCode) << lengthBits);
  sequence.extraBits = u8(lengthBits + offsetCode);
  sequence.literalsCode = u8(literalsCode);
  sequence.matchCode = u8(matchCode);
  sequence.offsetCode = u8(offsetCode);
  table(LITERALS_TABLE).count(literalsCode & 0xff);
  table(MATCH_TABLE).count(matchCode & 0xff);
  table(OFFSET_TABLE).count(offsetCode);
  return at + SEQUENCE_SIZE;
}

function writeTable(out: usize, fse: Fse, count: i32, highestLog: i32): usize {
  fse.build(count, highestLog);
  store<u8>(out, fse.last);
  return fse.log == 0 ? out + 1 : fse.describe(out);
}

/** @inline */
function modeOf(address: usize): i32 {
  return table(address).log == 0 ? 1 : 2;
}

/** The stream is read backwards, so it is written from the last sequence. */
function writeStream(out: usize, first: usize, at: usize): usize {
  let sequence = changetype<Sequence>((at -= SEQUENCE_SIZE));
  let literalsState = table(LITERALS_TABLE).first(sequence.literalsCode);
  let matchState = table(MATCH_TABLE).first(sequence.matchCode);
  let offsetState = table(OFFSET_TABLE).first(sequence.offsetCode);
  let bits = sequence.extra;
  let held = i32(sequence.extraBits);
  while (at > first) {
    store<u64>(out, bits);
    out += held >> 3;
    bits >>= held & 56;
    held &= 7;

    sequence = changetype<Sequence>((at -= SEQUENCE_SIZE));
    let count = table(OFFSET_TABLE).bitsFor(offsetState, sequence.offsetCode);
    bits |= lowBits(offsetState, count) << held;
    held += count;
    offsetState = table(OFFSET_TABLE).next(offsetState, sequence.offsetCode, count);
    count = table(MATCH_TABLE).bitsFor(matchState, sequence.matchCode);
    bits |= lowBits(matchState, count) << held;
    held += count;
    matchState = table(MATCH_TABLE).next(matchState, sequence.matchCode, count);
    count = table(LITERALS_TABLE).bitsFor(literalsState, sequence.literalsCode);
    bits |= lowBits(literalsState, count) << held;
    held += count;
    literalsState = table(LITERALS_TABLE).next(literalsState, sequence.literalsCode, count);

    if (sequence.extraBits > 30) {
      store<u64>(out, bits);
      out += held >> 3;
      bits >>= held & 56;
      held &= 7;
    }
    bits |= sequence.extra << held;
    held += sequence.extraBits;
  }
  writer.begin(out);
  writer.write(bits, held);
  writer.write(matchState, table(MATCH_TABLE).log);
  writer.write(offsetState, table(OFFSET_TABLE).log);
  writer.write(literalsState, table(LITERALS_TABLE).log);
  return writer.close();
}

/** Writes the sequences that were added, and returns the end. */
export function writeSequences(out: usize, first: usize, end: usize): usize {
  const count = i32((end - first) / SEQUENCE_SIZE);
  if (count >= 0x7f00) store<u32>(out, 0xff | ((count - 0x7f00) << 8));
  else store<u16>(out, count < 128 ? count : (0x80 + (count >> 8)) | (count << 8));
  out += 1 + i32(count >= 128) + i32(count >= 0x7f00);
  if (count == 0) return out;

  const modes = out++;
  out = writeTable(out, table(LITERALS_TABLE), count, 9);
  out = writeTable(out, table(OFFSET_TABLE), count, 8);
  out = writeTable(out, table(MATCH_TABLE), count, 9);
  store<u8>(modes, (modeOf(LITERALS_TABLE) << 6) | (modeOf(OFFSET_TABLE) << 4) | (modeOf(MATCH_TABLE) << 2));
  return writeStream(out, first, end);
}
