// The fields of a VCF line. Readers have checked each line of a batch: it has the eight site fields,
// a POS of digits, and FORMAT and a field for each sample if there are samples. It may end in a spare tab.
import { Bytes, find } from '../base/bytes';
import { wholeNumber } from '../base/numbers';
import { COLON, COMMA, DOT, GREATER_THAN, LESS_THAN, MINUS, NEWLINE, PLUS, SEMICOLON, spells, TAB } from '../base/text';

export enum Field {
  Chrom,
  Pos,
  Id,
  Ref,
  Alt,
  Qual,
  Filter,
  Info,
  Format,
  /** Only its start is known. */
  FirstSample,
}

// Text as little-endian numbers.
export const GT: u16 = 0x5447;
const LEN: u32 = 0x4e454c;
const END_KEY: u32 = 0x3d444e45; // END=
const SVLEN_KEY: u64 = 0x3d4e454c5653; // SVLEN=
const DELETION: u32 = 0x4c45443c; // <DEL
const DUPLICATION: u32 = 0x5055443c; // <DUP
const INVERSION: u32 = 0x564e493c; // <INV
const COPY_NUMBER: u32 = 0x564e433c; // <CNV

const STARTS = memory.data(4 * (Field.FirstSample + 1), 4);

/**
 * Whether a field or a value is `.`.
 * @inline
 */
export function isMissing(start: usize, end: usize): bool {
  return end == start + 1 && load<u8>(start) == DOT;
}

/**
 * Each entry of a field is followed by a separator. This takes back the last, or writes `.` if there was none.
 * @inline
 */
export function endEntries(out: Bytes, lengthBefore: usize): void {
  if (out.length > lengthBefore) out.end--;
  else out.push<u8>(DOT);
}

/** Whether SVLEN tells how much of the reference this ALT allele covers. */
function coversReference(allele: usize): bool {
  const name = load<u32>(allele);
  const next = load<u8>(allele, 4);
  const isKnown = name == DELETION || name == DUPLICATION || name == INVERSION || name == COPY_NUMBER;
  return isKnown && (next == GREATER_THAN || next == COLON);
}

/** A view of one line. There is only one, so it lasts until `VcfLine.at` is called again. */
@unmanaged
export class VcfLine {
  /** `limit` is any address past the line's newline, such as its batch's end. */
  static at(start: usize, limit: usize): VcfLine {
    const line = changetype<VcfLine>(LINE);
    const newline = find(start, limit, NEWLINE);
    line.newline = newline;
    for (let field = 0; field <= Field.FirstSample; field++) {
      store<usize>(STARTS + 4 * field, start);
      start = find(start, newline, TAB) + 1;
    }
    return line;
  }

  /** The next line starts one byte later. */
  newline: usize;

  /**
   * Past the newline if the line lacks the field.
   * @inline
   */
  start(field: Field): usize {
    return load<usize>(STARTS + 4 * field);
  }

  /** @inline */
  end(field: Field): usize {
    return load<usize>(STARTS + 4 * field, 4) - 1;
  }

  /** @inline */
  get position(): i64 {
    return wholeNumber(this.start(Field.Pos), this.end(Field.Pos));
  }

  /** @inline */
  get hasAlt(): bool {
    return this.start(Field.Alt) < this.end(Field.Alt) && !isMissing(this.start(Field.Alt), this.end(Field.Alt));
  }

  /** The place among the keys of FORMAT of a name that `key` spells in `length` bytes, or -1. */
  placeOf(key: u32, length: usize): i32 {
    if (this.start(Field.FirstSample) > this.newline) return -1;
    const end = this.end(Field.Format);
    const mask = u32.MAX_VALUE >> (32 - 8 * u32(length));
    for (let name = this.start(Field.Format), place = 0; name < end; place++) {
      const nameEnd = find(name, end, COLON);
      if (nameEnd == name + length && (load<u32>(name) & mask) == key) return place;
      name = nameEnd + 1;
    }
    return -1;
  }

  /** The last position covered, 1-based: END unless that lies before POS, else by REF, SVLEN and, if asked, LEN. */
  lastPosition(byBlocks: bool): i64 {
    const position = this.position;
    const infoEnd = this.end(Field.Info);
    let last = position + max<i64>(1, this.end(Field.Ref) - this.start(Field.Ref)) - 1;
    for (let entry = this.start(Field.Info); entry < infoEnd;) {
      const entryEnd = find(entry, infoEnd, SEMICOLON);
      if (load<u32>(entry) == END_KEY) {
        const stated = wholeNumber(entry + 4 + usize(load<u8>(entry, 4) == PLUS), entryEnd);
        if (stated >= position) return stated;
      } else if ((load<u64>(entry) & 0xffffffffffff) == SVLEN_KEY) {
        last = max(last, position + this.longestVariant(entry + 6, entryEnd));
      }
      entry = entryEnd + 1;
    }
    return byBlocks && this.hasUnspecifiedAllele() ? max(last, position + this.longestBlock() - 1) : last;
  }

  private hasUnspecifiedAllele(): bool {
    const end = this.end(Field.Alt);
    for (let at = find(this.start(Field.Alt), end, LESS_THAN); at < end; at = find(at + 1, end, LESS_THAN)) {
      if (spells(at, at + 3, '<*>') || spells(at, at + 9, '<NON_REF>')) return true;
    }
    return false;
  }

  /** The greatest LEN of any sample, which is the length of its reference block. */
  private longestBlock(): i64 {
    const place = this.placeOf(LEN, 3);
    let longest: i64 = 0;
    for (let at = this.start(Field.FirstSample); place >= 0 && at < this.newline;) {
      const end = find(at, this.newline, TAB);
      for (let before = place; before > 0; before--) at = find(at, end, COLON) + 1;
      if (at < end) longest = max(longest, wholeNumber(at, find(at, end, COLON)));
      at = end + 1;
    }
    return longest;
  }

  /** The greatest of SVLEN's values whose allele covers the reference. Older files give deletions as negative. */
  private longestVariant(value: usize, end: usize): i64 {
    const altEnd = this.end(Field.Alt);
    let longest: i64 = 0;
    for (let allele = this.start(Field.Alt); allele < altEnd && value < end;) {
      const valueEnd = find(value, end, COMMA);
      const digits = value + usize(load<u8>(value) == MINUS || load<u8>(value) == PLUS);
      if (coversReference(allele)) longest = max(longest, wholeNumber(digits, valueEnd));
      allele = find(allele, altEnd, COMMA) + 1;
      value = valueEnd + 1;
    }
    return longest;
  }
}

const LINE = memory.data(offsetof<VcfLine>(), 4);
