// Finding checkpoints in one split of a gzip file, with no knowledge of what came before it.
import { MIB } from '../../base/sizes.js';
import { kernels, memory } from '../../kernels/index.js';
import type { Checkpoint } from '../position.js';
import type { RawReader } from '../raw-reader.js';
import { BLOCK_HEADER, Inflater, STORED_BLOCK } from './inflater.js';

/** Searching is far slower than inflating. If it gives up, the seam check finds the block. */
const LONGEST_SEARCH = 4 * MIB;
/** A checkpoint inside a block cannot start a split, so a block gets this long to end. */
const LONGEST_WAIT = MIB / 4;

/** The first likely block before `end`. */
export async function guessBlock(raw: RawReader, end: number): Promise<Checkpoint | undefined> {
  const last = Math.min(end, raw.offset + LONGEST_SEARCH);
  while (raw.offset < last) {
    const hasMore = await raw.need(STORED_BLOCK + BLOCK_HEADER);
    const count = Math.min(last - raw.offset, raw.length - (hasMore ? STORED_BLOCK : 0));
    const found = kernels.findDeflateBlock(raw.at, raw.at + count, raw.at + raw.length) - raw.at;
    if (found < count) return { block: raw.offset + found, offset: 0 };
    raw.skip(count);
  }
  return undefined;
}

/** Whether `guessBlock` would take the block that starts in the first unread byte. */
async function isFindable(raw: RawReader, block: number): Promise<boolean> {
  await raw.need(BLOCK_HEADER);
  if (memory()[raw.at] === 0) await raw.need(STORED_BLOCK);
  const at = raw.at + (block % 1);
  return kernels.findDeflateBlock(at, at + 1 / 8, raw.at + raw.length) === at;
}

export interface BlockWalk {
  from: Checkpoint;
  /** The walk stops at the first block from here on that the next split can find. */
  end: number;
  /** Stored bytes between checkpoints. */
  spacing: number;
  overdue(): Promise<boolean>;
  /** Gets each checkpoint after `from`, and its history as marked text. Where the walk stops is one. */
  keep?(place: Checkpoint, marked: Buffer): Promise<void>;
}

/** Inflates with an unknown history. Returns where it stopped. */
export async function walkBlocks(
  raw: RawReader,
  { from, end, spacing, overdue, keep }: BlockWalk,
): Promise<Checkpoint> {
  const inflater = new Inflater(raw, 2);
  if (from.block > 0) await inflater.resume(from);
  const markAfter = (offset: number): number => spacing * (Math.floor(offset / spacing) + 1);
  for (let mark = markAfter(raw.offset); await inflater.step();) {
    const { place } = inflater;
    if (inflater.betweenMembers) continue;
    const isAtEnd = place.block >= end && !place.symbol && (await isFindable(raw, place.block));
    const stops = isAtEnd || (await overdue());
    if (stops || raw.offset >= mark + (place.symbol ? LONGEST_WAIT : 0)) {
      await keep?.(place, Buffer.from(inflater.history()));
      mark = markAfter(raw.offset);
    }
    if (stops) break;
  }
  return inflater.place;
}
