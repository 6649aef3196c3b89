// The digests of variants and features, whose values have several spellings as text.
import { Bytes, find } from '../base/bytes';
import { findName } from '../base/name-table';
import { BAR, COLON, COMMA, DOT, EQUALS, NEWLINE, SEMICOLON, SLASH, TAB, ZERO } from '../base/text';
import { Field, GT, isMissing, VcfLine } from '../variants/vcf-line';
import { addField, addTo, finish, hashBytes, hashNumber, mix } from './hash';

/** What a table of keys says of one that it lacks. It has 0 for an Integer, and 1 for a Float. */
const TEXT = -1;

/** A key of a line's FORMAT. */
@unmanaged
class FormatKey {
  name: u64;
  type: i32;
  isGenotype: i32;
}

const formatKeys = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));
/** Where the value that was hashed last ends. */
let valueEnd: usize = 0;

/** @inline */
function endsValue(byte: u8, separator: u8): bool {
  return byte == separator || byte == TAB || byte == NEWLINE;
}

/** Hashes the value at `at`, which ends at `separator` or with its field. One that is only dots and commas gives 0. */
function hashValue(hash: u64, at: usize, separator: u8, type: i32): u64 {
  let isKnown = false;
  do {
    const item = at;
    let digits: u64 = 0;
    let byte = load<u8>(at);
    if (type != TEXT) for (; u32(byte) - ZERO < 10; byte = load<u8>(++at)) digits = digits * 10 + (byte - ZERO);
    // Most values are short whole numbers, which either precision holds.
    if (at - item - 1 < 7 && (byte == COMMA || endsValue(byte, separator))) {
      hash = mix(hash, reinterpret<u64>(f64(u32(digits))));
      isKnown = true;
    } else {
      while (byte != COMMA && !endsValue(byte, separator)) byte = load<u8>(++at);
      if (at - item > 1 || (at > item && load<u8>(item) != DOT)) isKnown = true;
      hash = type == TEXT ? hashBytes(hash, item, at) : hashNumber(hash, item, at, type == 1);
    }
  } while (load<u8>(at++) == COMMA);
  valueEnd = at - 1;
  return isKnown ? finish(hash) : 0;
}

/** The order of the entries does not count. */
function hashInfo(line: VcfLine, keys: usize): u64 {
  const end = line.end(Field.Info);
  let sum: u64 = 0;
  for (let at = line.start(Field.Info); at < end;) {
    const entryEnd = find(at, end, SEMICOLON);
    const nameEnd = find(at, entryEnd, EQUALS);
    const name = hashBytes(0, at, nameEnd);
    if (at < entryEnd && !isMissing(at, entryEnd)) sum += finish(name);
    if (nameEnd < entryEnd) sum += hashValue(name, nameEnd + 1, SEMICOLON, findName(keys, at, nameEnd));
    at = entryEnd + 1;
  }
  return sum;
}

/** Where a GT starts, past a first phase that its other alleles imply: `|0|1` is `0|1`. */
function pastImpliedPhase(at: usize): usize {
  const prefix = load<u8>(at);
  if (prefix != BAR && prefix != SLASH) return at;
  let end = at + 1;
  while (!endsValue(load<u8>(end), COLON)) end++;
  const implied = find(at + 1, end, SLASH) < end || isMissing(at + 1, end) ? SLASH : BAR;
  return at + usize(prefix == implied);
}

/** Neither the order of the keys counts, nor whether a missing value is spelled out. */
function hashGenotypes(line: VcfLine, keys: usize): u64 {
  if (line.start(Field.FirstSample) > line.newline) return 0;
  formatKeys.end = formatKeys.start;
  for (let at = line.start(Field.Format); at <= line.end(Field.Format);) {
    const nameEnd = find(at, line.end(Field.Format), COLON);
    formatKeys.push<u64>(hashBytes(0, at, nameEnd));
    formatKeys.push<i32>(findName(keys, at, nameEnd));
    formatKeys.push<i32>(i32(nameEnd == at + 2 && load<u16>(at) == GT));
    at = nameEnd + 1;
  }
  let sum: u64 = 0;
  for (let at = line.start(Field.FirstSample), sample: u64 = 0; at <= line.newline; sample++) {
    let place = formatKeys.start;
    do {
      const key = changetype<FormatKey>(place);
      const isNamed = place < formatKeys.end;
      if (isNamed && key.isGenotype) at = pastImpliedPhase(at);
      sum += hashValue(mix(isNamed ? key.name : place - formatKeys.end, sample), at, COLON, isNamed ? key.type : TEXT);
      place += offsetof<FormatKey>();
      at = valueEnd + 1;
    } while (load<u8>(valueEnd) == COLON);
  }
  return sum;
}

/** @inline */
function hashField(hash: u64, line: VcfLine, field: Field): u64 {
  return hashBytes(hash, line.start(field), line.end(field));
}

/** The tables are those of the keys of INFO and FORMAT that hold numbers. */
export function digestVariants(at: usize, end: usize, infoKeys: usize, formatTable: usize, hashes: usize): void {
  while (at < end) {
    const line = VcfLine.at(at, end);
    let hash = addField(hashes, 0, 0, hashField(line.position, line, Field.Chrom));
    hash = addField(hashes, 1, hash, hashField(0, line, Field.Id));
    hash = addField(hashes, 2, hash, hashField(hashField(0, line, Field.Ref), line, Field.Alt));
    hash = addField(hashes, 3, hash, hashNumber(0, line.start(Field.Qual), line.end(Field.Qual), true));
    hash = addField(hashes, 4, hash, hashField(0, line, Field.Filter));
    hash = addField(hashes, 5, hash, hashInfo(line, infoKeys));
    addTo(hashes, finish(addField(hashes, 6, hash, hashGenotypes(line, formatTable))));
    at = line.newline + 1;
  }
}

export function digestFeatures(at: usize, end: usize, hashes: usize): void {
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    let cellEnd = find(at, newline, TAB);
    let hash = hashBytes(0, at, cellEnd);
    for (at = cellEnd + 1; at <= newline; at = cellEnd + 1) {
      cellEnd = find(at, newline, TAB);
      hash = u32(load<u8>(at)) > ZERO + 9 ? hashBytes(hash + 1, at, cellEnd) : hashNumber(hash + 1, at, cellEnd, false);
    }
    addTo(hashes, finish(addField(hashes, 0, 0, hash)));
  }
}
