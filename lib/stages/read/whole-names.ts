// Keeping neighbouring records of one name in one split, as the two mates of a pair.
//
// A split cannot see the record before its start, but both sides of a seam can see those after it. So the records
// of the first name after a seam always go to the split before it, and the split after it always skips them.
// The cursors stay those of the plain reader, and the seams are proved as ever.
import { KIB } from '../../base/sizes.js';
import { comparePositions } from '../../codecs/position.js';
import type { Cursor, Split, SplitReader } from '../../formats/format.js';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import type { Names } from '../../kinds/kind.js';
import type { Walk } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { nextBatch } from './batches.js';

const FIRST_LOOK = 16 * KIB;
/** No template has this many records. */
const MANY_OF_ONE_NAME = 10_000;

export type OpenRange = (range: Split, arena: Arena) => Promise<SplitReader | undefined>;

/** The records at a batch's start that have this name. */
export function leading(batch: Batch, name: string, names: Names): Batch {
  let [end, count] = [batch.start, 0];
  for (; end < batch.end && names.nameAt(end) === name; count++) end = names.after(end);
  return { start: batch.start, end, count };
}

/** Reads on from a cursor in ever longer ranges, so that little is fetched that is not needed. */
async function* batchesFrom(
  from: Cursor,
  end: number,
  open: OpenRange,
  arena: Arena,
): AsyncGenerator<{ batch: Batch; reader: SplitReader }, undefined> {
  for (let size = FIRST_LOOK; from.block < end; size *= 4) {
    arena[Symbol.dispose]();
    const start = Math.floor(from.block);
    const reader = (await open({ start, end: Math.min(end, start + size), from }, arena))!;
    for (let batch; (batch = await nextBatch(reader));) if (batch.end > batch.start) yield { batch, reader };
    from = await reader.cursor();
  }
}

/** `walk` is the sequential read that the split is a part of. No name is followed beyond it. */
export async function withWholeNames(
  own: SplitReader,
  { from, walk }: Split & { walk: Walk },
  names: Names,
  open: OpenRange,
  { arena, warn }: Pick<TaskContext, 'arena' | 'warn'>,
): Promise<SplitReader> {
  let isSkipping = comparePositions(from ?? (await own.cursor()), walk.from) !== 0;
  let skipped: string | undefined;
  let isWindingDown = false;
  let current = own;
  let end: Cursor | undefined;

  async function* batches(): AsyncGenerator<Batch, undefined> {
    for (let batch; !isWindingDown && (batch = await own.next());) {
      if (isSkipping && batch.end > batch.start) {
        const left = leading(batch, (skipped ??= names.nameAt(batch.start)), names);
        isSkipping = left.end === batch.end;
        batch = { start: left.end, end: batch.end, count: batch.count - left.count };
      }
      yield batch;
    }
    end = await own.cursor();
    let name: string | undefined;
    let followed = 0;
    for await (const { batch, reader } of batchesFrom(end, walk.end, open, arena.inner())) {
      current = reader;
      name ??= names.nameAt(batch.start);
      // If no name began in this split, then the first one after it belongs to an earlier split.
      if (isSkipping && (skipped ?? name) === name) return;
      const taken = leading(batch, name, names);
      const wereFew = followed < MANY_OF_ONE_NAME;
      followed += taken.count;
      if (wereFew && followed >= MANY_OF_ONE_NAME)
        warn('thousands of neighbouring records have one name, so they cannot be cut apart. Give each read its own.');
      yield taken;
      if (taken.end < batch.end) return;
    }
  }

  const all = batches();
  return {
    next: async () => (await all.next()).value,
    windDown: () => void (isWindingDown = true),
    cursor: async () => end ?? own.cursor(),
    refuse: (address, cause) => current.refuse(address, cause),
  };
}
