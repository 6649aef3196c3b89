// The fields of a BAM record as SAM text. Each function writes at `out` and returns the text's end.
import { ARRAY, CHARACTER, FLOAT, INTEGER, isIntegerType, loadInteger, sizeOfType } from './bam-record';
import { copy } from '../base/bytes';
import { writeRoundedFloat } from '../base/host';
import { Notice, notice } from '../base/notices';
import { writeDecimal } from '../base/number-text';
import { parseFloat64 } from '../base/numbers';
import { COLON, COMMA, MINUS, writeInteger, writeUnsigned } from '../base/text';

/** The most text that one byte of a CIGAR or a tag can become: `,-128`. */
export const TEXT_PER_BYTE: usize = 5;

// MIDNSHP=XB, then question marks.
const OPERATIONS = memory.data<u8>([77, 73, 68, 78, 83, 72, 80, 61, 88, 66, 63, 63, 63, 63, 63, 63]);

/** @inline */
export function writeCigar(out: usize, cigar: usize, end: usize): usize {
  for (; cigar < end; cigar += 4) {
    const operation = load<u32>(cigar);
    out = writeUnsigned(out, operation >> 4);
    store<u8>(out++, load<u8>(operation & 15, OPERATIONS));
  }
  return out;
}

/** @inline */
export function writeBases(out: usize, packed: usize, count: usize): usize {
  const letters = i8x16(61, 65, 67, 77, 71, 82, 83, 86, 84, 87, 89, 72, 75, 68, 66, 78); // =ACMGRSVTWYHKDBN
  const nibble = i8x16.splat(15);
  for (let done: usize = 0; done < count; done += 32, packed += 16) {
    const pairs = v128.load(packed);
    const first = i8x16.swizzle(letters, v128.and(i16x8.shr_u(pairs, 4), nibble));
    const second = i8x16.swizzle(letters, v128.and(pairs, nibble));
    v128.store(out + done, i8x16.shuffle(first, second, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
    v128.store(
      out + done,
      i8x16.shuffle(first, second, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31),
      16,
    );
  }
  return out + count;
}

/** @inline */
export function writeQualities(out: usize, scores: usize, count: usize): usize {
  const offset = i8x16.splat(33);
  for (let done: usize = 0; done < count; done += 16)
    v128.store(out + done, i8x16.add(v128.load(scores + done), offset));
  return out + count;
}

/** htslib prints an array's items by a routine of its own, which rounds ties up unless it needs an exponent. */
function writeAsHtslib(out: usize, value: f64, inArray: bool): usize {
  const size = abs(value);
  if (size == 0) return writeDecimal(out, value, false);
  store<u8>(out, MINUS);
  out += usize(reinterpret<i64>(value) < 0);
  const isPlain = size >= 1e-4 && size <= 999999;
  if (!isPlain || f64(f32(size)) != size) return writeRoundedFloat(out, size, inArray && isPlain);
  // A float times a power of ten up to 10^9 is exact in a double, so ties show.
  let scale: f64 = 1;
  while (size * scale < 1e5) scale *= 10;
  return writeDecimal(out, (inArray ? floor(size * scale + 0.5) : nearest(size * scale)) / scale, false);
}

/** @inline */
function writeNumber(out: usize, at: usize, type: u8, rounded: bool, inArray: bool): usize {
  if (isIntegerType(type)) return writeInteger(out, loadInteger(at, type));
  const value = type == FLOAT ? f64(load<f32>(at)) : load<f64>(at);
  if (!rounded) return writeDecimal(out, value, type == FLOAT);
  const end = writeAsHtslib(out, value, inArray);
  if (isFinite(value)) {
    const written = parseFloat64(out, end);
    if ((type == FLOAT ? f64(f32(written)) : written) != value) notice(Notice.RoundedFloat);
  }
  return end;
}

/** Writes `NM:i:3` for the tag from `tag` to `end`. Floats keep their value, or are `rounded` as samtools does. */
export function writeTag(out: usize, tag: usize, end: usize, rounded: bool = false): usize {
  const type = load<u8>(tag, 2);
  store<u16>(out, load<u16>(tag));
  store<u8>(out, COLON, 2);
  store<u8>(out, isIntegerType(type) ? INTEGER : type, 3);
  store<u8>(out, COLON, 4);
  out += 5;
  if (type == CHARACTER) return copy(out, tag + 3, 1);
  if (sizeOfType(type)) return writeNumber(out, tag + 3, type, rounded, false);
  if (type != ARRAY) return copy(out, tag + 3, end - tag - 4);

  const itemType = load<u8>(tag, 3);
  store<u8>(out++, itemType);
  for (let item = tag + 8; item < end; item += sizeOfType(itemType)) {
    store<u8>(out, COMMA);
    out = writeNumber(out + 1, item, itemType, rounded, true);
  }
  return out;
}
