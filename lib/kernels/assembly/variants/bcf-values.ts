// The typed values of a BCF record, as VCF text. A value is a byte of type and count, then its items.
import { Bytes, find, refuse } from '../base/bytes';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import { BAR, COMMA, DOT, NEWLINE, SLASH, TAB, writeInteger } from '../base/text';

export const INT8 = 1;
export const INT16 = 2;
export const INT32 = 3;
export const FLOAT = 5;
export const CHARACTER = 7;
/** A count of this means that the true one follows. */
export const LONG_COUNT: u32 = 15;
/** The two least values of each integer type stand for these. */
export const MISSING = i32.MIN_VALUE;
export const END_OF_VECTOR = MISSING + 1;
export const MISSING_FLOAT = 0x7f800001;

/** Reads the values of one part of a record, and refuses any that reaches past its end. */
@unmanaged
export class BcfValues {
  record: usize;
  at: usize;
  end: usize;
  // Of the value that was begun last.
  type: i32;
  count: u32;
  size: usize;

  /** Reads a value's type and count, and makes sure that its items are there `times` over. */
  begin(times: u32): void {
    if (this.at >= this.end) refuse(this.record, 'has more fields than its length holds');
    const descriptor = u32(load<u8>(this.at++));
    const type = i32(descriptor & 15);
    const count = descriptor >> 4 == LONG_COUNT ? u32(this.takeNumber()) : descriptor >> 4;
    const size = type == INT8 || type == CHARACTER ? 1 : type == INT16 ? 2 : type == INT32 || type == FLOAT ? 4 : 0;
    if (!size && count) refuse(this.record, 'has a value of the unknown type {}', type);
    if (u64(count) * size * times > u64(this.end - this.at)) refuse(this.record, 'has a value that runs past its end');
    this.type = type;
    this.count = count;
    this.size = size;
  }

  /** Takes a value that is one integer: a key or a count. */
  takeNumber(): i32 {
    const type = i32(load<u8>(this.at)) - 16;
    if (type < INT8 || type > INT32) refuse(this.record, 'has a key or a count that is not one integer');
    this.begin(1);
    return this.takeItem();
  }

  /**
   * Takes a number. A float comes as its bits, but missing values and ends are spelled alike in every type.
   * @inline
   */
  takeItem(): i32 {
    const at = this.at;
    const size = this.size;
    this.at = at + size;
    const value = size == 1 ? i32(load<i8>(at)) : size == 2 ? i32(load<i16>(at)) : load<i32>(at);
    const special = u32(value - (this.type == FLOAT ? MISSING_FLOAT : -1 << (8 * i32(size) - 1)));
    return special < 2 ? MISSING + special : value;
  }

  /** Writes the items of the value that was begun, or `.` if it has none. */
  writeItems(out: Bytes): void {
    const end = this.at + this.count * this.size;
    const before = out.length;
    if (this.type == CHARACTER) {
      const stop = find(this.at, end, 0);
      if (find(this.at, stop, TAB) < stop || find(this.at, stop, NEWLINE) < stop)
        refuse(this.record, 'has a text with a tab or a newline, which VCF cannot hold');
      // This character stands for a missing text.
      if (load<u8>(this.at) != CHARACTER) out.append(this.at, stop - this.at);
    } else {
      while (this.at < end) {
        // The float -0 has the bits of the missing integer.
        const isNegativeZero = this.type == FLOAT && load<i32>(this.at) == MISSING;
        const item = this.takeItem();
        if (item == END_OF_VECTOR) break;
        if (out.length > before) out.push<u8>(COMMA);
        if (item == MISSING && !isNegativeZero) out.push<u8>(DOT);
        else if (this.type == FLOAT) out.end = writeDecimal(out.reserve(NUMBER_ROOM), reinterpret<f32>(item), true);
        else out.end = writeInteger(out.reserve(NUMBER_ROOM), item);
      }
    }
    if (out.length == before) out.push<u8>(DOT);
    this.at = end;
  }

  /**
   * Writes one call. An item is an allele's number plus one, and then a bit that is set if it is phased.
   * From VCF 4.4 on, the first allele's phase is written too where the others do not imply it.
   */
  writeGenotype(out: Bytes, statesFirstPhase: bool): void {
    if (this.type > INT32) return this.writeItems(out);
    const start = this.at;
    const end = start + this.count * this.size;
    const before = out.length;
    if (statesFirstPhase && start < end) {
      const first = this.takeItem();
      let ploidy = 1;
      let implied = 1;
      for (; this.at < end; ploidy++) {
        const item = this.takeItem();
        if (item == END_OF_VECTOR) break;
        implied &= item;
      }
      if (ploidy == 1) implied = i32(first > 1);
      if (first >= 0 && (first & 1) != implied) out.push<u8>(first & 1 ? BAR : SLASH);
      this.at = start;
    }
    while (this.at < end) {
      const isFirst = this.at == start;
      const item = this.takeItem();
      if (item == END_OF_VECTOR) break;
      if (!isFirst) out.push<u8>(item & 1 ? BAR : SLASH);
      if (item < 2) out.push<u8>(DOT);
      else out.end = writeInteger(out.reserve(NUMBER_ROOM), (item >> 1) - 1);
    }
    if (out.length == before) out.push<u8>(DOT);
    this.at = end;
  }
}
