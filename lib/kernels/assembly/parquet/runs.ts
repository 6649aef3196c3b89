// Parquet's hybrid of run-length encoding and bit packing, for levels and dictionary indexes.
import { Bytes } from '../base/bytes';

/** @inline */
function writeVarint(out: usize, value: u32): usize {
  for (; value >= 0x80; value >>= 7) store<u8>(out++, value | 0x80);
  store<u8>(out, value);
  return out + 1;
}

/**
 * The end of the run of equal values that starts at `at`.
 * @inline
 */
function runEnd<T>(at: usize, end: usize): usize {
  const value = v128.load_splat<T>(at);
  let same = 0xffff;
  for (; at < end; at += 16) {
    same = i8x16.bitmask(v128.eq<T>(v128.load(at), value));
    if (same != 0xffff) break;
  }
  return min<usize>(at + ctz(~same), end);
}

/** Packs values in groups of eight. The last group is padded with zeros. */
function pack<T>(out: usize, from: usize, end: usize, width: i32): usize {
  if (from == end) return out;
  const groups = ((end - from) / sizeof<T>() + 7) >> 3;
  out = writeVarint(out, (groups << 1) | 1);
  const packedEnd = out + groups * width;
  let bits: u64 = 0;
  let held = 0;
  for (let at = from; at < end; at += sizeof<T>()) {
    bits |= u64(load<T>(at)) << held;
    held += width;
    if (held >= 32) {
      store<u32>(out, u32(bits));
      out += 4;
      bits >>= 32;
      held -= 32;
    }
  }
  for (; out < packedEnd; out += 8, bits = 0) store<u64>(out, bits);
  return packedEnd;
}

function encode<T>(target: Bytes, from: usize, end: usize, width: i32): void {
  const GROUP: usize = 8 * sizeof<T>();
  // A run must save more than the two headers that it costs.
  const shortestRun = usize(max(8, 64 / width)) * sizeof<T>();
  let out = target.reserve(((end - from) / sizeof<T>() + 8) * ((width + 15) >> 3) + 16);
  let unpacked = from;
  let at = from;
  while (at < end) {
    const stop = runEnd<T>(at, end);
    const value = u32(load<T>(at));
    // parquetjs-lite misreads a repeated value that needs a second byte.
    if (stop - at >= shortestRun && value < 256) {
      out = writeVarint(pack<T>(out, unpacked, at, width), ((stop - at) / sizeof<T>()) << 1);
      store<u32>(out, value);
      out += (width + 7) >> 3;
      unpacked = at = stop;
    } else {
      at += max<usize>(GROUP, (stop - at) & ~(GROUP - 1));
    }
  }
  target.end = pack<T>(out, unpacked, end, width);
}

/** Appends levels, given as one byte each, behind their encoded length. */
export function encodeLevels(target: usize, from: usize, end: usize, width: i32): void {
  const page = changetype<Bytes>(target);
  page.push<u32>(0);
  const before = page.length;
  encode<u8>(page, from, end, width);
  store<u32>(page.start + before - 4, page.length - before);
}

/** Appends dictionary indexes, given as four bytes each, behind their width. */
export function encodeIndexes(target: usize, from: usize, end: usize, width: i32): void {
  changetype<Bytes>(target).push<u8>(u8(width));
  encode<u32>(changetype<Bytes>(target), from, end, width);
}

/** How many of the bytes equal `byte`. */
export function countByte(from: usize, end: usize, byte: u8): i32 {
  const wanted = i8x16.splat(byte);
  let count = 0;
  for (; from + 16 <= end; from += 16) count += popcnt(i8x16.bitmask(i8x16.eq(v128.load(from), wanted)));
  for (; from < end; from++) count += i32(load<u8>(from) == byte);
  return count;
}
