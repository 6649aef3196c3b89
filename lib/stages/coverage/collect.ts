// The first half of coverage. While a scan reads alignments, the steps of their depth go to work files, in about two
// bytes for each read. Every chunk of steps goes up as much as down, so the depth anywhere is the sum over the chunks
// that span that place, and no seam needs care. Only a pair whose overlap counts once must be brought together.
import * as layouts from '#layouts';
import { pMapIterable } from 'p-map';
import { grouped } from '../../base/numbers.js';
import { sum } from '../../base/collections.js';
import { Arena, type Bytes } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Consumer, ScanContext } from '../records.js';
import type { Rounds } from '../rounds.js';
import { contigStarts } from './places.js';

/** The columns that it looks at. */
export const COVERAGE_COLUMNS = ['qname', 'flag', 'rname', 'pos', 'cigar', 'rnext', 'pnext'];

const CHUNK_BYTES = 8 * 2 ** 17;

export interface Chunk {
  /** The places of its first and its last step. */
  from: number;
  to: number;
  steps: Piece;
}

/** Of one leg of a scan. */
export interface Collected {
  chunks: Chunk[];
  /** The places where its first and its last read start, or -1. */
  first: number;
  last: number;
  isInOrder: boolean;
  overhangs: number;
  /** The reads whose mates may lie in other legs. */
  loose?: Piece;
}

/** The kernel's state, and the buffers that it fills. */
function openSteps(arena: Arena): { state: Bytes; steps: Bytes; loose: Bytes } {
  const [steps, loose] = [arena.bytes(), arena.bytes()];
  const [waiting, buckets] = [arena.bytes().handle, arena.bytes().handle];
  const fields = { steps: steps.handle, loose: loose.handle, waiting, buckets, added: 0 };
  return { state: arena.bytes().append(pack(layouts.Overlaps, fields)), steps, loose };
}

/** Empties the list of steps into a chunk, unless they cancel out. */
async function takeChunk(steps: Bytes, store: (bytes: Buffer) => Promise<Piece>): Promise<Chunk[]> {
  kernels.settleSteps(steps.handle);
  if (steps.length === 0) return [];
  const [from, to] = [kernels.placeOfStep(steps.start), kernels.placeOfStep(steps.end - 8)];
  using arena = new Arena();
  const encoded = arena.bytes();
  kernels.encodeSteps(steps.handle, encoded.handle);
  steps.clear();
  return [{ from, to, steps: await store(encoded.take()) }];
}

/** It stops at the first record that is out of order. */
export function openCollector(task: ScanContext, overlapsOnce: boolean): Consumer<Collected> {
  const { arena, header } = task;
  const starts = arena.bytes().append(new Uint8Array(contigStarts(header).buffer));
  const { state, steps, loose } = openSteps(arena);
  const figures = arena.bytes().append(new Uint8Array(Float64Array.of(-1, -1, 0, 0).buffer));
  const figure = (name: keyof typeof layouts.CoverFigure): number =>
    figures.view().readDoubleLE(8 * layouts.CoverFigure[name]);
  const chunks: Chunk[] = [];
  async function store(bytes: Buffer): Promise<Piece> {
    const file = task.part('coverage');
    await file.write(bytes);
    return file.cut();
  }
  return {
    async write({ start, end }) {
      if (figure('IsOutOfOrder')) return;
      kernels.coverWithReads(start, end, starts.start, state.start, overlapsOnce, figures.start);
      if (steps.length >= CHUNK_BYTES) chunks.push(...(await takeChunk(steps, store)));
    },
    async close() {
      const found = { first: figure('First'), last: figure('Last'), overhangs: figure('Overhangs') };
      if (figure('IsOutOfOrder')) return { ...found, chunks: [], isInOrder: false };
      chunks.push(...(await takeChunk(steps, store)));
      if (found.first >= 0) kernels.releaseWaiting(state.start, found.first, found.last);
      return { ...found, chunks, isInOrder: true, loose: loose.length > 0 ? await store(loose.take()) : undefined };
    },
  };
}

export function areInOrder(legs: readonly Collected[]): boolean {
  const filled = legs.filter(({ first }) => first >= 0);
  return filled.every(({ isInOrder, first }, i) => isInOrder && first >= (filled[i - 1]?.last ?? 0));
}

/** The steps that take back the overlaps of pairs whose reads lie in different legs. */
async function chunksAcrossSeams(rounds: Rounds, legs: readonly Collected[]): Promise<Chunk[]> {
  using arena = new Arena();
  const { state, steps } = openSteps(arena);
  const reads = arena.bytes();
  const chunks: Chunk[] = [];
  const keep = (bytes: Buffer): Promise<Piece> => rounds.keep(bytes);
  const load = async ({ first, loose }: Collected): Promise<{ first: number; bytes: Buffer }> => ({
    first,
    bytes: await readPiece(loose!),
  });
  const withLoose = legs.filter(({ loose }) => loose);
  for await (const { first, bytes } of pMapIterable(withLoose, load, { concurrency: 16 })) {
    reads.clear().append(bytes);
    kernels.joinLoose(state.start, reads.start, reads.end, first);
    // These chunks span far, so a sweep holds them for long.
    if (steps.length >= CHUNK_BYTES / 8) chunks.push(...(await takeChunk(steps, keep)));
  }
  return [...chunks, ...(await takeChunk(steps, keep))];
}

/** A work file that lists all the chunks of some legs, which are in order, by their first places. */
export function listChunks(rounds: Rounds, legs: readonly Collected[]): Promise<Piece> {
  return rounds.once('chunks', async () => {
    const overhangs = sum(legs, (leg) => leg.overhangs);
    if (overhangs > 0)
      rounds.warn(
        `reads that reach past their contig's end add to the depth only up to there (${grouped(overhangs)}).`,
      );
    const chunks = [...legs.flatMap((leg) => leg.chunks), ...(await chunksAcrossSeams(rounds, legs))];
    return rounds.keep(Buffer.from(JSON.stringify(chunks.sort((a, b) => a.from - b.from))));
  });
}
