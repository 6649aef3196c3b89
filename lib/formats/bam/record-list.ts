// A `.records` file has a line `block,offset` for each record, in file order.
import { SeqshardError } from '../../base/errors.js';
import { KIB } from '../../base/sizes.js';
import { isBefore, type Position } from '../../codecs/position.js';
import type { Window } from '../../codecs/window.js';
import { Source } from '../../storage/read-ahead.js';
import type { Pinned } from '../../storage/store.js';
import { blockEnd, type Search } from './checks.js';

const LONGEST_LINE = 32;
const PAGE_SIZE = 256 * KIB;

/** The entries whose lines start in a range of the file. */
async function entriesIn(source: Source, start: number, end: number): Promise<Position[]> {
  const refusal = (cause: string): SeqshardError =>
    new SeqshardError('bad-input', `${cause}. Write it anew with \`seqshard bam index-records\`.`, {
      file: source.object.url,
    });
  const text =
    (start === 0 ? '\n' : '') + (await source.read(Math.max(0, start - 1), end + LONGEST_LINE)).toString('latin1');
  const entries: Position[] = [];
  for (const { 1: line, index } of text.matchAll(/\n(?=.)(.*)/g)) {
    if (index >= end - start) break;
    const [, block, offset] = /^(\d+),(\d+)$/.exec(line!) ?? [];
    if (!block) throw refusal(`the line at byte ${start + index} is not of the form block,offset`);
    const entry = { block: Number(block), offset: Number(offset) };
    if (entries.length > 0 && isBefore(entry, entries.at(-1)!))
      throw refusal(`the line at byte ${start + index} is out of order`);
    entries.push(entry);
  }
  return entries;
}

/** The entries from shortly before a position on, found by bisection. */
async function* entriesFrom(list: Pinned, position: Position): AsyncGenerator<Position, undefined> {
  const source = await Source.open(list);
  let low = 0;
  for (let high = list.size; high - low > PAGE_SIZE;) {
    const middle = Math.floor((low + high) / 2);
    const [entry] = await entriesIn(source, middle, middle + LONGEST_LINE);
    if (entry && isBefore(entry, position)) low = middle;
    else high = middle;
  }
  for (; low < list.size; low += PAGE_SIZE) yield* await entriesIn(source, low, low + PAGE_SIZE);
}

/** Searches for the positions that the file lists. */
export function listedSearch(window: Window, list: Pinned): Search {
  let entries: ReturnType<typeof entriesFrom> | undefined;
  let entry: Position | undefined = { block: -1, offset: 0 };
  return async (count) => {
    for (let left = count; left > 0;) {
      const here = window.positionOf(window.at);
      entries ??= entriesFrom(list, here);
      while (entry && isBefore(entry, here)) entry = (await entries.next()).value;
      const inBlock = Math.min(left, blockEnd(window, window.at) - window.at);
      const passed = Math.min(inBlock, entry?.block === here.block ? entry.offset - here.offset : Infinity);
      window.at += passed;
      left -= passed;
      if (passed < inBlock) return count - left;
    }
    return count;
  };
}
