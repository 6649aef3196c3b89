// A split that an index chose is a series of extents of the file, with gaps between them.
import { SeqshardError } from '../../../base/errors.js';
import { isBefore, positionText } from '../../../codecs/position.js';
import type { Cursor, Split, SplitReader } from '../../../formats/format.js';
import { misfit } from '../../../genome/indexes/lookup.js';
import { Spans, UNPLACED } from '../../../genome/regions/spans.js';
import type { Arena } from '../../../kernels/arena.js';
import type { Batch } from '../../../kernels/batch.js';
import { RefusedRecord } from '../../../kernels/index.js';
import { coordinatesOf } from '../../../kinds/index.js';
import type { Kind } from '../../../kinds/kind.js';
import type { Extent, Extents } from '../../records.js';

export type OpenExtent = (extent: Split, arena: Arena) => Promise<SplitReader | undefined>;

/** Opens an extent where an index points, and holds its first record against the index. */
export async function enterExtent(
  index: string,
  extent: Extent,
  open: () => Promise<SplitReader | undefined>,
  spans: Spans,
): Promise<{ reader: SplitReader; batch?: Batch }> {
  const position = positionText(extent.from!);
  let entered;
  try {
    const reader = (await open())!;
    entered = { reader, batch: await reader.next() };
  } catch (error) {
    if (!(error instanceof RefusedRecord || (error instanceof SeqshardError && error.code === 'bad-input')))
      throw error;
    const cause = error instanceof RefusedRecord ? `a record ${error.message}` : error.message;
    throw misfit(index, `it points to ${position}, but reading from there fails (${cause.replace(/\.$/, '')})`);
  }
  const found = entered.batch?.count ? spans.list(entered.batch).contig(0) : extent.contig;
  if (found === extent.contig) return entered;
  const expected = extent.contig === UNPLACED ? 'no more placed records' : `a record on ${extent.contig}`;
  throw misfit(index, `it has ${expected} at ${position}, but the file has one on ${found}`);
}

/** Reads a split's extents as one. Its cursor lets a repair or a later task take over in any of them. */
export async function readExtents(
  { index, extents }: Extents,
  from: Cursor | undefined,
  open: OpenExtent,
  { kind, header, arena: taskArena }: { kind: Kind; header: Buffer; arena: Arena },
): Promise<SplitReader | undefined> {
  const spans = new Spans(await coordinatesOf(kind), header, taskArena);
  const arena = taskArena.inner();
  const ahead = extents.filter(({ end }) => !from || from.block < end);
  let reader: SplitReader | undefined;
  let first: Batch | undefined;

  async function advance(cursor: Cursor | undefined): Promise<void> {
    arena[Symbol.dispose]();
    const extent = ahead.shift()!;
    const isUnderway = cursor && (!extent.from || isBefore(extent.from, cursor));
    if (isUnderway || !extent.contig) reader = await open(isUnderway ? { ...extent, from: cursor } : extent, arena);
    else ({ reader, batch: first } = await enterExtent(index, extent, () => open(extent, arena), spans));
  }

  await advance(from);
  if (!reader) return undefined;
  return {
    async next() {
      for (;;) {
        const batch = first ?? (await reader!.next());
        first = undefined;
        if (batch || ahead.length === 0) return batch;
        await advance(await reader!.cursor());
      }
    },
    windDown:
      reader.windDown &&
      (() => {
        ahead.length = 0;
        reader!.windDown!();
      }),
    cursor: () => reader!.cursor(),
    refuse: (address, cause) => reader!.refuse(address, cause),
  };
}
