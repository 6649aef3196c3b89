// The lines of features. `startCell` is the cell that holds a line's start: 1 in a BED, and 3 in a GFF.
import { Bytes, find } from '../base/bytes';
import { wholeNumber } from '../base/numbers';
import { pushNamedSpan } from '../base/span';
import { CARRIAGE_RETURN, NEWLINE, SPACE, spells, TAB, ZERO } from '../base/text';

const MOST_DIGITS: usize = 15;
const LEAST_GFF_CELLS = 8;
const LOWER_E: u8 = 101;

/** The number that up to 15 digits spell, or -1. */
export function positionIn(at: usize, end: usize): i64 {
  return wholeNumber(at, end, MOST_DIGITS);
}

/** @inline */
function cellAfter(at: usize, newline: usize, cells: i32): usize {
  for (; cells > 0; cells--) at = find(at, newline, TAB) + 1;
  return at;
}

/** Where the feature on the current line lies: 1-based and inclusive. Each is below its least value if it is no number. */
export let firstPosition: i64 = 0;
export let lastPosition: i64 = 0;

/** Sets those, and returns where the next cell starts. That is past the newline if there is none. */
export function readPlace(line: usize, newline: usize, startCell: i32): usize {
  const start = cellAfter(line, newline, startCell);
  const end = find(start, newline, TAB) + 1;
  const next = find(end, newline, TAB) + 1;
  firstPosition = positionIn(start, end - 1) + i64(startCell == 1);
  lastPosition = end > newline ? -1 : positionIn(end, next - 1);
  return next;
}

/** Whether a line is surely a feature, and needs no tidying. JavaScript decides on all others. */
function isPlain(line: usize, newline: usize, startCell: i32): bool {
  const nameEnd = find(line, newline, TAB);
  const first = u32(load<u8>(line));
  if ((first | 32) - 97 >= 26 && first - ZERO >= 10) return false;
  if (find(line, nameEnd, SPACE) < nameEnd || spells(line, nameEnd, 'track') || spells(line, nameEnd, 'browser'))
    return false;
  if (load<u8>(newline - 1) == SPACE || find(line, newline, CARRIAGE_RETURN) < newline) return false;
  const rest = readPlace(line, newline, startCell);
  if (firstPosition < 1 || lastPosition < firstPosition - 1) return false;
  if (startCell > 1) return cellAfter(rest, newline, LEAST_GFF_CELLS - 6) <= newline;
  // A BED's thick part may be spelled with an exponent.
  const thick = cellAfter(rest, newline, 3);
  for (let at = thick, end = min(newline, cellAfter(thick, newline, 2)); at < end; at++)
    if ((load<u8>(at) | 32) == LOWER_E) return false;
  return true;
}

/** Appends lines while they are plain, and the address of each to `origins`. Returns where it stopped. */
export function copyPlainFeatures(start: usize, end: usize, startCell: i32, features: usize, origins: usize): usize {
  let at = start;
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    if (!isPlain(at, newline, startCell)) break;
    changetype<Bytes>(origins).push<usize>(at);
    at = newline + 1;
  }
  changetype<Bytes>(features).append(start, at - start);
  return at;
}

export function listFeatureSpans(at: usize, end: usize, startCell: i32, spans: usize): void {
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    readPlace(at, newline, startCell);
    pushNamedSpan(spans, at, at, find(at, newline, TAB), max<i64>(0, firstPosition - 1), lastPosition);
    at = newline + 1;
  }
}
