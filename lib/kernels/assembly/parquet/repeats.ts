// Columns whose rows come in runs of equal ones. Written out, a long value in a long run would fill the memory.
import { Bytes } from '../base/bytes';

/** Appends what lies from `from` to `end`, `times` times. */
function appendRepeated(out: Bytes, from: usize, end: usize, times: usize): void {
  const total = (end - from) * times;
  const first = out.reserve(total);
  memory.copy(first, from, end - from);
  for (let done = end - from; done < total; done *= 2) memory.copy(first + done, first, min(done, total - done));
  out.end = first + total;
}

/**
 * Fills `target` with each row of `items`, `times` times. `items` has `width` bytes for each entry of the column
 * whose definition level is at least `least`.
 */
export function repeatRows(
  definitions: usize,
  repetitions: usize,
  items: usize,
  width: usize,
  least: u8,
  times: usize,
  target: usize,
): void {
  const levels = changetype<Bytes>(definitions);
  const starts = changetype<Bytes>(repetitions);
  const out = changetype<Bytes>(target);
  out.end = out.start;
  for (let entry: usize = 0, from = changetype<Bytes>(items).start; entry < levels.length;) {
    let end = from;
    do {
      if (load<u8>(levels.start + entry++) >= least) end += width;
    } while (entry < starts.length && load<u8>(starts.start + entry) != 0);
    appendRepeated(out, from, end, times);
    from = end;
  }
}

/**
 * Keeps the values of only the first of each `times` rows of a page, and makes the others null. `levels` has the
 * definition levels of `entries` entries, and then their repetition levels. `indexes` has a word for each value.
 */
export function dropRepeats(levels: usize, entries: usize, present: u8, indexes: usize, times: u32): void {
  const words = changetype<Bytes>(indexes);
  let from = words.start;
  words.end = words.start;
  for (let entry = levels, row: u32 = 0; entry < levels + entries; entry++) {
    if (entry > levels && load<u8>(entry + entries) == 0 && ++row == times) row = 0;
    if (load<u8>(entry) != present) continue;
    if (row == 0) words.put<u32>(load<u32>(from));
    else store<u8>(entry, present - 1);
    from += 4;
  }
}
