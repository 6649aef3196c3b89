import { Bytes, find } from './shared/bytes';
import { CARRIAGE_RETURN, NEWLINE } from './shared/text';

/** Counts the lines from `at` to `end`. Returns -1 unless each ends in a bare newline and none is blank. */
export function countTidyLines(at: usize, end: usize): i32 {
  if (load<u8>(at) == NEWLINE || load<u8>(end - 1) != NEWLINE) return -1;
  const newline = i8x16.splat(NEWLINE);
  const carriageReturn = i8x16.splat(CARRIAGE_RETURN);
  let count = 0;
  for (at++; at < end; at += 16) {
    const isNewline = i8x16.eq(v128.load(at), newline);
    if (!v128.any_true(isNewline)) continue;
    const before = v128.load(at - 1);
    const isUntidy = v128.and(isNewline, v128.or(i8x16.eq(before, newline), i8x16.eq(before, carriageReturn)));
    const inside = (1 << min(16, i32(end - at))) - 1;
    if (i8x16.bitmask(isUntidy) & inside) return -1;
    count += popcnt(i8x16.bitmask(isNewline) & inside);
  }
  return count;
}

/** Copies the lines that are not blank, each with a bare newline. `origins` gets the old address of each. */
export function tidyLines(at: usize, end: usize, out: usize, origins: usize): void {
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    let stop = newline;
    while (stop > at && load<u8>(stop - 1) == CARRIAGE_RETURN) stop--;
    if (stop > at) {
      changetype<Bytes>(out).append(at, stop - at);
      changetype<Bytes>(out).push<u8>(NEWLINE);
      changetype<Bytes>(origins).push<usize>(at);
    }
    at = newline + 1;
  }
}
