// `--by region`. Where a region's records lie sorted and close together, its task reads them from the input.
// All others go through the shuffle.
import { parseHeader } from '../../kinds/alignments/header.js';
import { buildHeader } from '../../kinds/alignments/header-text.js';
import { coordinatesOf, UNPLACED } from '../../genome/regions/spans.js';
import { Heap } from '../../kernels/heap.js';
import { readPiece } from '../../storage/index.js';
import type { Rounds, Step, TaskContext } from '../rounds.js';
import type { Reading } from '../read/open-split.js';
import type { ReadingPlan } from '../read/read.js';
import { scan, scanStep } from '../read/scan.js';
import { mergeRuns, readPartition, type Shuffle } from '../../operations/kmers/buckets.js';
import { Feed, type Feeding, type Piped, type Printed } from '../tool/feed.js';
import { type CountedSplit, Places } from './places.js';
import { readSorted, spillStep } from '../shuffle/sort.js';
import { planShares, type Share, surveyStep } from './survey.js';

type Shared = { feeding: Feeding; reading: Reading; shuffle: Shuffle };
/** Its records lie in those splits of the input, or in that bucket of the shuffle. */
type Item = Omit<Share, 'splits'> & { source: CountedSplit[] | number };

async function feedFromSplit(
  task: TaskContext,
  reading: Reading,
  split: CountedSplit,
  item: Item,
  feed: Feed,
): Promise<void> {
  let isPast = false;
  const step = scanStep('feed', async (context) => {
    const places = await Places.open(context, split.number);
    const isFed = (i: number): boolean => {
      isPast ||= places.spans.contig(i) === item.fed.contig && places.start(i) >= item.fed.end;
      return places.overlaps(i, item.fed);
    };
    return {
      async write(batch) {
        for (const stretch of places.select(batch, isFed)) await feed.write(stretch);
      },
      close: () => null,
    };
  });
  // A region cannot be handed on. The survey has proved the split's start, and given its warnings.
  const overdue = (): Promise<boolean> => task.overdue().then(() => isPast);
  using heap = new Heap();
  await step.run({ ...task, heap, overdue, seam: {}, warn: () => undefined }, { reading, settings: null }, split);
}

async function pipeRegion(task: TaskContext, { feeding, reading, shuffle }: Shared, item: Item): Promise<Printed> {
  const { name, owns, source } = item;
  await using feed = new Feed(task, feeding, name === UNPLACED ? 'unmapped reads' : `the region ${name}`, name);
  if (typeof source === 'number') {
    for await (const bucket of readPartition(shuffle, { first: source, end: source + 1 }))
      await readSorted(bucket, task.heap, (batch) => feed.write(batch));
  } else {
    for (const split of source) await feedFromSplit(task, reading, split, item, feed);
  }
  return { ...(await feed.close()), owns };
}

export const pipeRegionStep: Step<Shared, Item, Printed> = { name: 'pipe-region', run: pipeRegion };

/** Tools such as samtools mpileup look for this claim. */
function sortedHeader(header: Buffer): Buffer {
  const { text, contigs } = parseHeader(header);
  const [, line = '@HD\tVN:1.6', rest] = /^(?:(@HD\t.*)\n?)?([^]*)/.exec(text.toString('latin1'))!;
  if (/\tSO:coordinate\b/.test(line)) return header;
  const sorted = `${line.replace(/\t(SO|GO|SS):[^\t]*/g, '')}\tSO:coordinate\n${rest}`;
  return buildHeader(Buffer.from(sorted, 'latin1'), contigs);
}

export async function pipeByRegion(plan: ReadingPlan, given: Feeding, flank: number, rounds: Rounds): Promise<Piped> {
  const { reading } = plan;
  const splits = plan.splits.map((split, number) => ({ ...split, number }));
  const { tally, results: surveyed, proof } = await scan(rounds, surveyStep, { ...plan, splits }, null);
  const starts = new Map(proof.pieces.toReversed().map(({ split, start }) => [split, start]));
  const proved = (number: number): CountedSplit => ({ ...splits[number]!, from: starts.get(number) });

  const { shares, shuffled, routes, header } = await rounds.once('shares', async () => {
    const header = await readPiece(given.header);
    const planned = await planShares(surveyed, (await coordinatesOf(given.kind)).contigs(header), splits.length, flank);
    const regions = planned.shares.filter((share) => !share.splits).map(({ fed }) => fed);
    return {
      ...planned,
      routes: await rounds.keep(Buffer.from(JSON.stringify(regions))),
      header: given.kind === 'alignments' ? await rounds.keep(sortedHeader(header)) : given.header,
    };
  });

  let buckets = 0;
  const items = shares.map(({ splits, ...share }): Item => ({ ...share, source: splits?.map(proved) ?? buckets++ }));
  const { pieces } = await rounds.prove(spillStep.name, spillStep, { reading, settings: routes }, shuffled.map(proved));
  const runs = pieces.flatMap(({ result }) => result?.taken?.result ?? []);
  const shuffle = await mergeRuns(rounds, 'regions', { buckets, runs });
  const feeding = { ...given, header };
  const results = await rounds.each(pipeRegionStep.name, pipeRegionStep, { feeding, reading, shuffle }, items);
  return { tally, results, feeding };
}
