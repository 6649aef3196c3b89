// The way back from the tables of reads, pairs and sequences.
import { SeqshardError } from '../../../base/errors.js';
import type { Bytes } from '../../../kernels/arena.js';
import { kernels } from '../../../kernels/index.js';
import { fieldOf, offsetOf, READ_SIZE } from '../../../kinds/reads/read.js';
import { type AnyFile, findColumns } from '../../../parquet/any-file.js';
import { leavesOf } from '../../../parquet/schema.js';
import type { Cursor, OpenFile, SplitReader } from '../../format.js';
import type { TableSource } from '../layout.js';
import { FIELDS, type ReadKind, SEPARATOR_KEY } from './table.js';

/** As `rowsToReads` takes it: the reads in a row, or 0 where a row is a chunk of a sequence. */
const MATES = { reads: 1, pairs: 2, sequences: 0 };

/** A copy of a batch of rows. */
interface Held {
  start: Cursor;
  count: number;
  chunks: Bytes;
  text: Bytes;
}

/** How many bases at its start go on with the sequence before it. */
function leadOf({ chunks }: Held): number {
  let bases = 0;
  for (let at = chunks.start; at < chunks.end && offsetOf(at) > 0; at += READ_SIZE) bases += fieldOf(at, 'length');
  return bases;
}

/** Only the rows after a chunk tell whether its sequence goes on, and hold its overlap. So this reads ahead. */
function linkRows(rows: SplitReader, end: number, { arena, options: { overlap = 0 } }: OpenFile): SplitReader {
  const ahead: Held[] = [];
  const spare: Pick<Held, 'chunks' | 'text'>[] = [];

  async function holdNext(): Promise<boolean> {
    const start = await rows.cursor();
    const batch = await rows.next();
    if (!batch) return false;
    const { chunks, text } = spare.pop() ?? { chunks: arena.bytes(), text: arena.bytes() };
    kernels.copyReads(batch.start, batch.end, overlap, chunks.clear().handle, text.clear().handle);
    ahead.push({ start, count: batch.count, chunks, text });
    return true;
  }

  const cursor = async (): Promise<Cursor> => ahead[0]?.start ?? rows.cursor();

  return {
    async next() {
      if ((await cursor()).block >= end || !(ahead[0] ?? (await holdNext()))) return undefined;
      const held = ahead.shift()!;
      let following = 0;
      for (let i = 0; following <= overlap && (ahead[i] ?? (await holdNext())); i++) {
        const lead = leadOf(ahead[i]!);
        const bases = fieldOf(ahead[i]!.chunks.start, 'seq');
        held.text.appendRange(bases, bases + Math.min(lead, overlap - following));
        following += lead;
        if (ahead[i]!.count > 0) break;
      }
      kernels.linkChunks(held.chunks.handle, following, overlap);
      spare.push(held);
      return { start: held.chunks.start, end: held.chunks.end, count: held.count };
    },
    cursor,
    refuse: rows.refuse,
  };
}

/** Whether some row may go on with the sequence before it. */
function hasChunks(stored: AnyFile, file: string): boolean {
  const { chunksOf } = findColumns(stored, leavesOf(FIELDS.sequences), file);
  return stored.rowGroups.some((_, i) => chunksOf(i).get('pos')?.max?.readBigInt64LE() !== 1n);
}

export function readsSource(kind: ReadKind): TableSource<string> {
  const fields = FIELDS[kind];
  const counted = kind === 'sequences' ? ['pos'] : [];
  return {
    describe: (metadata) => ({ header: Buffer.alloc(0), setup: metadata[SEPARATOR_KEY] ?? ' ' }),
    fit(described, stored, { source }) {
      if (kind !== 'sequences' || !hasChunks(stored, source.object.url)) return described;
      const message =
        'it holds sequences in several rows each, which a query may have dropped or reordered. Join them in SQL.';
      throw new SeqshardError('bad-input', message, { file: source.object.url });
    },
    assembler(_header, separator, { arena }) {
      const titles = arena.bytes();
      return {
        fields,
        columnsFor: (needs) => (needs.length > 0 ? fields.map(({ name }) => name) : counted),
        assemble: (cursors, rows, out) =>
          kernels.rowsToReads(cursors, rows, MATES[kind], separator.charCodeAt(0), out.handle, titles.clear().handle),
      };
    },
    readAhead: kind === 'sequences' ? linkRows : undefined,
  };
}
