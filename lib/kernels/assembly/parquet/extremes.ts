// The least and the greatest of some PLAIN values. Each function stores their two addresses at
// `found`, or zeros if there is no value that can be ordered.

function numberExtremes<T>(from: usize, end: usize, found: usize): void {
  while (isFloat<T>() && from < end && load<T>(from) != load<T>(from)) from += sizeof<T>();
  let leastAt = from < end ? from : 0;
  let greatestAt = leastAt;
  let least = load<T>(from);
  let greatest = least;
  for (; from < end; from += sizeof<T>()) {
    const value = load<T>(from);
    if (value < least) {
      least = value;
      leastAt = from;
    }
    if (value > greatest) {
      greatest = value;
      greatestAt = from;
    }
  }
  store<usize>(found, leastAt);
  store<usize>(found, greatestAt, 4);
}

export function integerExtremes(from: usize, end: usize, width: i32, found: usize): void {
  if (width == 1) numberExtremes<u8>(from, end, found);
  else if (width == 4) numberExtremes<i32>(from, end, found);
  else numberExtremes<i64>(from, end, found);
}

export function floatExtremes(from: usize, end: usize, width: i32, found: usize): void {
  if (width == 4) numberExtremes<f32>(from, end, found);
  else numberExtremes<f64>(from, end, found);
}

/**
 * Whether the text at `a` sorts before the text at `b`.
 * @inline
 */
function isBefore(a: usize, b: usize): bool {
  const shared: usize = min(load<u32>(a), load<u32>(b));
  let at: usize = 0;
  let equal = 16;
  while (equal == 16 && at < shared) {
    equal = ctz(~i8x16.bitmask(i8x16.eq(v128.load(a + at, 4), v128.load(b + at, 4))));
    at += equal;
  }
  return at < shared ? load<u8>(a + at, 4) < load<u8>(b + at, 4) : load<u32>(a) < load<u32>(b);
}

export function textExtremes(from: usize, end: usize, found: usize): void {
  let least = from < end ? from : 0;
  let greatest = least;
  for (; from < end; from += 4 + load<u32>(from)) {
    if (isBefore(from, least)) least = from;
    else if (isBefore(greatest, from)) greatest = from;
  }
  store<usize>(found, least);
  store<usize>(found, greatest, 4);
}

/** Whether all the texts are ASCII. The lengths between them are no part of it. */
export function isAsciiText(from: usize, end: usize): bool {
  // Where no length has a high bit either, one plain sweep settles it.
  let swept = from;
  while (swept < end && !i8x16.bitmask(v128.load(swept))) swept += 16;
  if (swept >= end) return true;

  let high = 0;
  while (from < end) {
    let left = load<i32>(from);
    let seen = i8x16.splat(0);
    for (from += 4; left > 16; left -= 16, from += 16) seen = v128.or(seen, v128.load(from));
    high |= i8x16.bitmask(seen) | (i8x16.bitmask(v128.load(from)) & ((1 << left) - 1));
    from += left;
  }
  return high == 0;
}

/** Whether no int64 is less than the one before it. */
export function areAscending(from: usize, end: usize): bool {
  for (let at = from + 8; at < end; at += 8) if (load<i64>(at) < load<i64>(at - 8)) return false;
  return true;
}
