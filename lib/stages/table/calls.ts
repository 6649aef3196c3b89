// Bringing together the calls at each position, which may lie in any of a table's files, or anywhere in
// the Parquet that a query has made of the long layout.
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { readable } from '../../base/text.js';
import { Regions } from '../../genome/regions/regions.js';
import { COUNTS_HEADER } from '../../kinds/variants/allele-counts.js';
import { UNSPECIFIED } from '../../kinds/variants/calls.js';
import { variantCoordinates } from '../../kinds/variants/coordinates.js';
import { needsSamples, parseHeader, withSamples } from '../../kinds/variants/header.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { scan, scanStep } from '../read/scan.js';
import { readRegions, type Selection } from '../read/selection/plan.js';
import type { Cutting } from '../read/splits.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { addKeyed, NUMBER_KEY_LENGTH, numberKey, POSITION_KEY_LENGTH, positionKey } from '../shuffle/keyed.js';
import { shuffle } from '../shuffle/shuffle.js';
import { spillStep } from '../shuffle/spill.js';
import { putAside, readJson } from '../work-files.js';
import { withWork } from '../works.js';
import { type CallCounting, callReader, type Combining, sampleIndexes } from './call-works.js';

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
        return task.warn(`the header lacks the sample ${readable(call.sample)}, so its rows are left out`);
      if (call.chrom !== chrom) {
        chrom = call.chrom;
        const rank = ranks.get(readable(chrom));
        contigKey = rank === undefined ? `${numberKey(LAST)}${chrom}\0` : numberKey(rank);
      }
      const callKey = positionKey(call.pos) + numberKey(sample ?? LAST);
      if (!counting) return addKeyed(keys, start, end, contigKey + callKey);
      const reach = call.isBlock ? Math.max(call.pos, call.end) : call.pos;
      if (reach - call.pos > LONGEST_BLOCK) {
        const message = `the reference block at ${readable(chrom)}:${call.pos} is longer than any chromosome.`;
        throw new SeqshardError('bad-input', message, { file: task.input.object.url });
      }
      for (let window = Math.floor(call.pos / WINDOW); window * WINDOW <= reach; window++)
        addKeyed(keys, start, end, contigKey + positionKey(window) + callKey);
    });
});

/** The lines that the calls make, in the order of their positions. */
async function combined(rounds: Rounds, calls: Records, settings: Combining): Promise<Records> {
  // Calls stay in one task if their keys agree but for the sample, or when counting, but for the position too.
  const groupEnd = -NUMBER_KEY_LENGTH - (settings.counting ? POSITION_KEY_LENGTH : 0);
  const sorted = await shuffle(rounds, calls, { spill: spillCallsStep, settings, groupEnd });
  const countsHeader = async (): Promise<Buffer> =>
    withSamples(COUNTS_HEADER, settings.counting!.bySample ? parseHeader(await readPiece(calls.header)).samples : []);
  const header = settings.counting && (await rounds.once('counts', async () => rounds.keep(await countsHeader())));
  // The tally so far counts calls. The job's records are the lines, so the next scan must count anew.
  return withWork({ ...sorted, tally: undefined }, 'calls', settings, header);
}

type Site = [contig: string, start: number];

export const findReachingStep = scanStep('find-reaching', async (task, piece: Piece) => {
  const regions = await task.cached(piece.url, () => readRegions(piece));
  const eachCall = callReader(task);
  const sites = new Map<string, Site>();
  return {
    write: (batch) =>
      eachCall(batch, ({ chrom, pos, end, isBlock }) => {
        if (!isBlock && end > pos && !regions.overlaps(readable(chrom), pos - 1, pos))
          sites.set(`${chrom} ${pos}`, [readable(chrom), Math.max(0, pos - 1)]);
      }),
    close: () => (sites.size > 0 ? putAside(task, [...sites.values()]) : null),
  };
});

/** A deletion that reaches into a region is counted at its own position, so the regions gain those positions. */
async function withReachingVariants(rounds: Rounds, calls: Records, regions: Piece): Promise<Piece> {
  const found = (await scan(rounds, findReachingStep, calls, regions)).results.flatMap((piece) => piece ?? []);
  if (found.length === 0) return regions;
  return rounds.once('reached', async () => {
    const all = Regions.gather();
    for (const [contig, intervals] of (await readRegions(regions)).byContig)
      for (const [start, end] of intervals) all.add({ contig, start, end });
    for (const piece of found)
      for (const [contig, start] of await readJson<Site[]>(piece)) all.add({ contig, start, end: start + 1 });
    return rounds.keep(all.done().toBytes());
  });
}

/** A reference block says that its sample has none of the variants there, so it counts whichever of them are chosen. */
function keepingBlocks(selection: Selection): Selection {
  const where = selection.where?.where;
  if (where === undefined) return selection;
  const hasOnly = [...UNSPECIFIED].map((allele) => `ALT="${allele}"`).join(' || ');
  return { ...selection, where: { ...selection.where, where: `(${where}) || (N_ALT<2 && (${hasOnly}))` } };
}

export interface CallReading {
  cutting?: Cutting;
  /** Set where the job wants the counts of each allele, and not the lines. */
  countsCalls?: CallCounting;
}

/** Gives the calls that a selection takes. `needs` is as in `ReadOptions`. */
export type SelectCalls = (needs: readonly string[] | undefined, selection?: Selection) => Promise<Records>;

/** `given` are the records as they would be if their input held lines. */
export async function readCalls(
  rounds: Rounds,
  given: Records,
  select: SelectCalls,
  { cutting, countsCalls }: CallReading,
  selection?: Selection,
): Promise<Records> {
  const refusal = (message: string): SeqshardError =>
    new SeqshardError('usage', message, { file: given.inputs[0]!.object.url });
  if (cutting === 'none')
    throw refusal('its rows must be sorted into lines, which takes a job. Use run, or convert it first.');
  const { needs, samples, samplesFile } = given.options;
  const hasChoice = Boolean(samples ?? samplesFile);
  const nothingElse = { undeclared: [], examples: [], needs: [] };
  if (selection?.where?.looksAtSamples) {
    if (countsCalls)
      throw refusal('its calls are counted one by one, so --where can look only at their sites. Convert it first.');
    const calls = await select(undefined, selection.regions && { ...selection, where: undefined });
    const lines = await combined(rounds, calls, { hasChoice, hasSamples: true });
    return withWork(lines, 'select', { ...nothingElse, where: selection.where });
  }
  if (!countsCalls) {
    const hasSamples = needsSamples({ needs }, await readPiece(given.header));
    // Calls share a line if their whole sites agree, so the lines must not depend on what the job looks at.
    const calls = await select(needs && [...needs, 'id', 'qual', 'filter', 'info', 'sample'], selection);
    return combined(rounds, calls, { hasChoice, hasSamples });
  }
  const regions =
    selection?.regions && (await withReachingVariants(rounds, await select([], selection), selection.regions));
  const calls = await select([...(needs ?? []), 'sample'], selection && { ...keepingBlocks(selection), regions });
  const counts = await combined(rounds, calls, { hasChoice, counting: countsCalls });
  return selection?.regions ? withWork(counts, 'select', { ...nothingElse, regions: selection.regions }) : counts;
}
