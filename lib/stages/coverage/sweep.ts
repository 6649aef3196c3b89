// The second half of coverage: the genome is cut into ranges, and a task adds up the chunks that span its range.
import { pMapIterable } from 'p-map';
import { sum } from '../../base/collections.js';
import { MIB } from '../../base/sizes.js';
import { Arena, type Bytes, doublesIn } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { readPiece } from '../../storage/index.js';
import { type Piece, sizeOf } from '../../storage/pieces.js';
import type { Rounds, TaskContext } from '../rounds.js';
import { keptJson, readJson } from '../work-files.js';
import type { Chunk } from './collect.js';
import { contigStarts, readTargets, type Tract } from './places.js';

// These bound the time and the memory of one range.
const MOST_STEP_BYTES = 8 * MIB;
const MOST_TRACTS = 200_000;

/** What every task of a sweep is told. */
export interface Coverage {
  header: Piece;
  /** From `listChunks`. */
  chunks: Piece;
  /** The JSON of their tracts. */
  targets?: Piece;
  window?: number;
}

/** Places. A task gives the rows that start in its range. */
export type Range = [from: number, to: number];

export async function keepTargets(rounds: Rounds, file: string | undefined, header: Piece): Promise<Piece | undefined> {
  if (file === undefined) return undefined;
  return rounds.once('targets', async () => {
    const targets = await readTargets(file, await readPiece(header), (message) => rounds.warn(message));
    return rounds.keep(Buffer.from(JSON.stringify(targets)));
  });
}

/** Ranges that have all places between them. `within` is where windows lie, unless that is everywhere. */
export function cutIntoRanges(rounds: Rounds, coverage: Coverage, within?: Tract[]): Promise<Range[]> {
  return rounds.once('ranges', async () => {
    const { window, targets } = coverage;
    const starts = contigStarts(await readPiece(coverage.header));
    const chunks = await readJson<Chunk[]>(coverage.chunks);
    const most = Math.min(MOST_STEP_BYTES, sum(chunks, ({ steps }) => sizeOf(steps)) / (2 * rounds.engine.workers));
    // An empty target may lie at the very end.
    const cuts = [0, starts.at(-1)! + 1];
    let bytes = 0;
    for (const { from, steps } of chunks) {
      if (bytes >= most) {
        cuts.push(from);
        bytes = 0;
      }
      bytes += sizeOf(steps);
    }
    for (const places of [starts, targets ? (await readJson<Tract[]>(targets)).map(({ start }) => start) : []])
      for (let i = MOST_TRACTS; i < places.length; i += MOST_TRACTS) cuts.push(places[i]!);
    const stride = (window ?? Infinity) * MOST_TRACTS;
    for (const { start, end } of within ?? [{ start: 0, end: starts.at(-1)! }])
      for (let place = (Math.floor(start / stride) + 1) * stride; place < end; place += stride) cuts.push(place);
    const sorted = [...new Set(cuts)].sort((a, b) => a - b);
    return sorted.slice(1).map((to, i): Range => [sorted[i]!, to]);
  });
}

export interface Sweep<Item extends Tract> {
  /** In the order of their starts. They may overlap. */
  tracts: readonly Item[];
  /** Gets the next runs of equal depth that lie in a tract, cut to it. They are a list as in assembly/coverage/runs.ts. */
  cover(tract: Item, runs: Bytes): void;
  /** It ends with the run that reaches this place. By default that is the end of the tracts. */
  until?: number;
  /** Is called after each chunk. */
  pause?(): Promise<void>;
}

export async function sweep<Item extends Tract>(task: TaskContext, list: Piece, asked: Sweep<Item>): Promise<void> {
  const { tracts } = asked;
  const [first] = tracts;
  if (!first) return;
  const until = asked.until ?? tracts.reduce((most, { end }) => Math.max(most, end), 0);
  const chunks = (await keptJson<Chunk[]>(task, list)).filter(({ to }) => to > first.start);
  using arena = new Arena();
  const [encoded, steps, runs, clipped] = [arena.bytes(), arena.bytes(), arena.bytes(), arena.bytes()];
  let open: Item[] = [];
  let [opened, loaded] = [0, 0];

  /** Hands the runs that end before a place to the tracts that they touch. Returns how far they reach. */
  function coverBefore(place: number): number {
    kernels.takeRuns(steps.handle, place, runs.handle);
    const reach = doublesIn(runs).at(-2)!;
    while (opened < tracts.length && tracts[opened]!.start < reach) open.push(tracts[opened++]!);
    for (const tract of open)
      if (kernels.clipRuns(runs.handle, tract.start, tract.end, clipped.handle)) asked.cover(tract, clipped);
    open = open.filter(({ end }) => end > reach);
    return reach;
  }

  if (chunks.length === 0) coverBefore(Infinity);
  for await (const bytes of pMapIterable(chunks, (chunk) => readPiece(chunk.steps), { concurrency: 4 })) {
    encoded.clear().append(bytes);
    kernels.decodeSteps(encoded.start, encoded.end, steps.handle);
    kernels.settleSteps(steps.handle);
    if (coverBefore(chunks[++loaded]?.from ?? Infinity) >= until) return;
    await asked.pause?.();
    await task.overdue();
  }
}

/** The mean depth of each tract. */
export async function meansOf(task: TaskContext, chunks: Piece, given: readonly Tract[]): Promise<number[]> {
  const tracts = given.map(({ contig, start, end }) => ({ contig, start, end, area: 0 }));
  await sweep(task, chunks, { tracts, cover: (tract, runs) => (tract.area += kernels.areaOfRuns(runs.handle)) });
  return tracts.map(({ area, start, end }) => area && area / (end - start));
}
