// VCF's values as BCF's typed vectors. ./bcf-values.ts reads them.
import { Bytes, copy, refuse } from '../base/bytes';
import { Notice, notice } from '../base/notices';
import { writeDecimal } from '../base/number-text';
import { isNumber, parseFloat64, parseInteger } from '../base/numbers';
import { BAR, COLON, COMMA, DOT, NEWLINE, SLASH, TAB, ZERO } from '../base/text';
import { CHARACTER, END_OF_VECTOR, FLOAT, INT16, INT32, INT8, LONG_COUNT, MISSING, MISSING_FLOAT } from './bcf-values';
import { isMissing } from './vcf-line';

/** The eight least values of each size are reserved. */
const LEAST_INTEGER = i32.MIN_VALUE + 8;
/** A float holds any number of this many digits. */
const SURE_DIGITS = 6;
const LARGEST_VECTOR: f64 = 256 * 1024 * 1024;
const SPELLING = memory.data(64);

/** The 32-bit items of one key, and for each sample how many of them are its own. */
const items = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));
const counts = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));
let least = 0;
let greatest = 0;
let longest = 0;
/** Set by a function that returns 0: where the value that it could not take starts. */
export let unfit: usize = 0;

function typeFor(low: i32, high: i32): i32 {
  return low >= -120 && high <= 127 ? INT8 : low >= -32760 && high <= 32767 ? INT16 : INT32;
}

/** A key or a count. */
export function putNumber(out: Bytes, value: i32): void {
  const type = typeFor(value, value);
  out.push<u8>(u8(16 | type));
  store<i32>(out.reserve(4), value);
  out.end += 1 << (type - 1);
}

export function putDescriptor(out: Bytes, type: i32, count: i32): void {
  out.push<u8>(u8((min<u32>(count, LONG_COUNT) << 4) | type));
  if (u32(count) >= LONG_COUNT) putNumber(out, count);
}

export function putString(out: Bytes, from: usize, end: usize): void {
  putDescriptor(out, CHARACTER, i32(end - from));
  out.append(from, end - from);
}

export function beginVector(): void {
  items.end = items.start;
  counts.end = counts.start;
  least = greatest = longest = 0;
}

/** @inline */
export function addInteger(value: i32): void {
  items.push<i32>(value);
  least = min(least, value);
  greatest = max(greatest, value);
}

/** @inline */
export function endSample(count: i32): void {
  counts.push<i32>(count);
  longest = max(longest, count);
}

/** @inline */
export function endsValue(byte: u8, separator: u8): bool {
  return byte == separator || byte == TAB || byte == NEWLINE;
}

function isRounded(value: f64, from: usize, end: usize): bool {
  let digits = 0;
  for (; from < end && load<u8>(from) <= ZERO + 9; from++)
    if (load<u8>(from) > ZERO || (digits > 0 && load<u8>(from) == ZERO)) digits++;
  if (digits <= SURE_DIGITS && abs(value) > 1e-37) return false;
  return isFinite(value) && parseFloat64(SPELLING, writeDecimal(SPELLING, f32(value), true)) != value;
}

/** The bits of a float, or those of a missing one. `MISSING_FLOAT + 1` if the text is no number that fits. */
export function floatBits(from: usize, end: usize): i32 {
  if (from == end || isMissing(from, end)) return MISSING_FLOAT;
  const value = parseFloat64(from, end);
  if (!isNumber || (isFinite(value) && !isFinite(f32(value)))) return MISSING_FLOAT + 1;
  if (value != 0 && isRounded(value, from, end)) notice(Notice.RoundedToSingle);
  return isNaN(value) ? 0x7fc00000 : reinterpret<i32>(f32(value));
}

function addOddItem(from: usize, end: usize, isFloat: bool): bool {
  unfit = from;
  if (isFloat) {
    const bits = floatBits(from, end);
    items.push<i32>(bits);
    return bits != MISSING_FLOAT + 1;
  }
  if (from == end || isMissing(from, end)) {
    items.push<i32>(MISSING);
    return true;
  }
  const value = parseInteger(from, end);
  addInteger(i32(value));
  return isNumber && value >= LEAST_INTEGER && value <= i32.MAX_VALUE;
}

/**
 * Adds one sample's list, and returns its end, or 0 if an item does not fit.
 * @inline
 */
export function addNumbers(at: usize, separator: u8, isFloat: bool): usize {
  let count = 0;
  let byte: u8;
  do {
    const item = at;
    let value = 0;
    for (byte = load<u8>(at); u32(byte) - ZERO < 10; byte = load<u8>(++at)) value = value * 10 + (byte - ZERO);
    if (!isFloat && at - item - 1 < 9 && (byte == COMMA || endsValue(byte, separator))) addInteger(value);
    else {
      while (byte != COMMA && !endsValue(byte, separator)) byte = load<u8>(++at);
      if (!addOddItem(item, at, isFloat)) return 0;
    }
    count++;
    at++;
  } while (byte == COMMA);
  endSample(count);
  return at - 1;
}

/**
 * Adds one sample's GT, and returns its end, or 0 if it is none. Before VCF 4.4, no GT starts with a phase.
 * @inline
 */
export function addGenotype(at: usize, statesFirstPhase: bool): usize {
  unfit = at;
  const hasPrefix = load<u8>(at) == BAR || load<u8>(at) == SLASH;
  if (hasPrefix && !statesFirstPhase) return 0;
  let phase = i32(load<u8>(at) == BAR);
  let implied = 1;
  let count = 0;
  for (at += usize(hasPrefix); ; implied &= phase = i32(load<u8>(at++) == BAR)) {
    const first = at;
    let allele = 0;
    for (; u32(load<u8>(at)) - ZERO < 10 && at - first < 8; at++) allele = allele * 10 + (load<u8>(at) - ZERO);
    addInteger((at > first ? (allele + 1) << 1 : 0) | phase);
    count++;
    if (at == first && load<u8>(at) == DOT) at++;
    // Only a whole value may be empty.
    if (at == first && at > unfit) return 0;
    if (load<u8>(at) != BAR && load<u8>(at) != SLASH) break;
  }
  const head = items.end - 4 * count;
  if (statesFirstPhase && !hasPrefix && (count > 1 || load<i32>(head) > 1)) store<i32>(head, load<i32>(head) | implied);
  endSample(count);
  return endsValue(load<u8>(at), COLON) ? at : 0;
}

/** Adds one sample's text, and returns its end. */
export function addText(at: usize): usize {
  const start = at;
  while (!endsValue(load<u8>(at), COLON)) at++;
  items.push<usize>(start);
  endSample(i32(at - start));
  return at;
}

function putItems<T>(to: usize, missing: T, endOfVector: T): usize {
  for (let count = counts.start, item = items.start; count < counts.end; count += 4) {
    const end = to + longest * sizeof<T>();
    for (let left = load<i32>(count); left > 0; left--, item += 4, to += sizeof<T>()) {
      const value = load<i32>(item);
      store<T>(to, sizeof<T>() < 4 && value == MISSING ? missing : <T>value);
    }
    for (; to < end; to += sizeof<T>()) store<T>(to, endOfVector);
  }
  return to;
}

/** Makes room for a vector in which every sample has as many items as the longest. */
function roomFor(out: Bytes, type: i32, size: usize, record: usize): usize {
  const total = f64(counts.length >> 2) * longest * f64(size);
  if (total > LARGEST_VECTOR)
    refuse(record, 'would take {} bytes for one key in BCF, where each sample is as long as the longest', total);
  putDescriptor(out, type, longest);
  return out.reserve(usize(total));
}

/** Writes what was added since `beginVector`. `record` is for a refusal. */
export function endNumbers(out: Bytes, isFloat: bool, record: usize): void {
  const type = isFloat ? FLOAT : typeFor(least, greatest);
  const to = roomFor(out, type, isFloat ? 4 : 1 << (type - 1), record);
  if (type == INT8) out.end = putItems<i8>(to, -128, -127);
  else if (type == INT16) out.end = putItems<i16>(to, -32768, -32767);
  else out.end = putItems<i32>(to, 0, isFloat ? MISSING_FLOAT + 1 : END_OF_VECTOR);
}

export function endTexts(out: Bytes, record: usize): void {
  longest = max(longest, 1);
  let to = roomFor(out, CHARACTER, 1, record);
  for (let i: usize = 0; i < counts.length; i += 4, to += longest) {
    const length = load<i32>(counts.start + i);
    memory.fill(copy(to, load<usize>(items.start + i), length), 0, longest - length);
    if (length == 0) store<u8>(to, DOT);
  }
  out.end = to;
}
