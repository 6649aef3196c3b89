// A tidy line is not blank, has no byte-order mark, and ends in a bare newline that no `padding` comes before.
import { Bytes, find } from './bytes';
import { CARRIAGE_RETURN, NEWLINE, skipFiller, SPACE } from './text';

const BYTE_ORDER_MARK: u32 = 0xbfbbef;

/** Counts the lines from `at` to `end`. Returns -1 if one may be untidy. */
export function countTidyLines(at: usize, end: usize, padding: u8): i32 {
  // As signed numbers, the bytes of a mark lie below the space too.
  if (load<i8>(at) <= i8(SPACE) || load<u8>(end - 1) != NEWLINE) return -1;
  const newline = i8x16.splat(NEWLINE);
  const carriageReturn = i8x16.splat(CARRIAGE_RETURN);
  const pad = i8x16.splat(padding);
  const space = i8x16.splat(SPACE);
  let count = 0;
  for (at++; at < end; at += 16) {
    const isNewline = i8x16.eq(v128.load(at), newline);
    if (!v128.any_true(isNewline)) continue;
    const before = v128.load(at - 1);
    const badEnds = i8x16.bitmask(v128.or(i8x16.eq(before, carriageReturn), i8x16.eq(before, pad)));
    const badStarts = i8x16.bitmask(i8x16.le_s(v128.load(at, 1), space));
    const inside = (1 << min(17, i32(end - at))) - 1;
    const newlines = i8x16.bitmask(isNewline) & inside;
    if (newlines & (badEnds | (badStarts & (inside >> 1)))) return -1;
    count += popcnt(newlines);
  }
  return count;
}

/** Copies the lines that are not blank, each made tidy. `origins` gets the old address of each. */
export function tidyLines(at: usize, end: usize, padding: u8, out: usize, origins: usize): void {
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    if (skipFiller(at, newline) < newline) {
      while ((load<u32>(at) & 0xffffff) == BYTE_ORDER_MARK) at += 3;
      let stop = newline;
      while (load<u8>(stop - 1) == CARRIAGE_RETURN || load<u8>(stop - 1) == padding) stop--;
      changetype<Bytes>(out).append(at, stop - at);
      changetype<Bytes>(out).push<u8>(NEWLINE);
      changetype<Bytes>(origins).push<usize>(at);
    }
    at = newline + 1;
  }
}
