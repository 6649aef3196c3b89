// Bringing together the calls at each position, which may lie in any of a table's files.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { Regions } from '../../genome/regions/regions.js';
import { COUNTS_HEADER } from '../../kinds/variants/allele-counts.js';
import { variantCoordinates } from '../../kinds/variants/coordinates.js';
import { readable } from '../../kinds/variants/header.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { scan, scanStep } from '../read/scan.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { addKeyed, NUMBER_KEY_LENGTH, numberKey, POSITION_KEY_LENGTH, positionKey } from '../shuffle/keyed.js';
import { shuffle } from '../shuffle/shuffle.js';
import { spillStep } from '../shuffle/spill.js';
import { putAside, readJson } from '../work-files.js';
import { withWork } from '../works.js';
import { callReader, type Combining, sampleIndexes } from './call-works.js';

export type { CallCounting } from './call-works.js';

/** Counting cuts a contig only between windows of this many bases. A reference block is copied into each that it reaches. */
const WINDOW = 16_384;
const LONGEST_BLOCK = 2 ** 33;
/** In a key, it puts an undeclared contig, or a call without a sample, after all others. */
const LAST = 2 ** 32 - 1;

const contigRanks = memoize(
  (header: Buffer) => new Map(variantCoordinates.contigs(header).map(({ name }, i) => [name, i])),
);

/** A key is the contig, in the header's order; when counting, the window; the position; and the sample. */
export const spillCallsStep = spillStep('spill-calls', (task, { hasChoice, counting }: Combining) => {
  const [indexes, ranks] = [sampleIndexes(task.header), contigRanks(task.header)];
  const eachCall = callReader(task);
  let chrom: string | undefined;
  let contigKey = '';
  return (batch, keys) =>
    eachCall(batch, (call, start, end) => {
      const sample = indexes.get(call.sample);
      if (sample === undefined && hasChoice) return;
      if (sample === undefined && call.sample)
        return task.warn(`no source has the sample ${readable(call.sample)}, so its rows are left out`);
      if (call.chrom !== chrom) {
        const rank = ranks.get(readable((chrom = call.chrom)));
        contigKey = rank === undefined ? `${numberKey(LAST)}${chrom}\0` : numberKey(rank);
      }
      const place = positionKey(call.pos) + numberKey(sample ?? LAST);
      if (!counting) return addKeyed(keys, start, end, contigKey + place);
      const reach = call.isBlock ? Math.max(call.pos, call.end) : call.pos;
      if (reach - call.pos > LONGEST_BLOCK) {
        const message = `the reference block at ${readable(chrom)}:${call.pos} is longer than any chromosome.`;
        throw new SeqshardError('bad-input', message, { file: task.input.object.url });
      }
      for (let window = Math.floor(call.pos / WINDOW); window * WINDOW <= reach; window++)
        addKeyed(keys, start, end, contigKey + positionKey(window) + place);
    });
});

/** The lines that the calls make, in the order of their positions. */
export async function combined(rounds: Rounds, calls: Records, settings: Combining): Promise<Records> {
  const groupEnd = -NUMBER_KEY_LENGTH - (settings.counting ? POSITION_KEY_LENGTH : 0);
  const sorted = await shuffle(rounds, calls, { spill: spillCallsStep, settings, groupEnd });
  const header = settings.counting && (await rounds.once('counts', () => rounds.keep(COUNTS_HEADER)));
  // The job's records are the lines, which the next scan counts.
  return withWork({ ...sorted, tally: undefined }, 'calls', settings, header);
}

type Place = [contig: string, start: number];

export const findReachingStep = scanStep('find-reaching', async (task, piece: Piece) => {
  const regions = await task.cached(piece.url, async () => Regions.fromBytes(await readPiece(piece)));
  const eachCall = callReader(task);
  const places = new Map<string, Place>();
  return {
    write: (batch) =>
      eachCall(batch, ({ chrom, pos, end, isBlock }) => {
        if (!isBlock && end > pos && !regions.overlaps(readable(chrom), pos - 1, pos))
          places.set(`${chrom} ${pos}`, [readable(chrom), Math.max(0, pos - 1)]);
      }),
    close: () => (places.size > 0 ? putAside(task, [...places.values()]) : null),
  };
});

/** A deletion that reaches into a region is counted at its own position, so the regions gain those positions. */
export async function withReachingVariants(rounds: Rounds, calls: Records, regions: Piece): Promise<Piece> {
  const found = (await scan(rounds, findReachingStep, calls, regions)).results.flatMap((piece) => piece ?? []);
  if (found.length === 0) return regions;
  return rounds.once('reached', async () => {
    const all = Regions.gather();
    for (const [contig, intervals] of Regions.fromBytes(await readPiece(regions)).byContig)
      for (const [start, end] of intervals) all.add({ contig, start, end });
    for (const piece of found)
      for (const [contig, start] of await readJson<Place[]>(piece)) all.add({ contig, start, end: start + 1 });
    return rounds.keep(all.done().toBytes());
  });
}
