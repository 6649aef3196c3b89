// The distributions of depth for a report, from a sweep over the collected steps.
import { doublesIn } from '../../kernels/arena.js';
import { type DepthFigures, type Depths, type DepthsByContig, NO_DEPTHS } from '../../quality/alignments/mosdepth.js';
import { addUp, Counter, type Counts } from '../../quality/counts.js';
import type { Piece } from '../../storage/pieces.js';
import { contigsBetween, type Tract, windowsOf } from '../coverage/places.js';
import { type Coverage, cutIntoRanges, meansOf, type Range, sweep } from '../coverage/sweep.js';
import type { Rounds, Step } from '../rounds.js';
import { keepJson, kept, keptJson, putValueAside, readJson, readValue } from '../work-files.js';

/** With more contigs than this, only the whole has a distribution. */
const MOST_CONTIGS_WITH_COUNTS = 10_000;

type Found = Pick<DepthFigures, 'genome' | 'regions'>;

function addDepths(one: Depths | undefined, other: Depths): Depths {
  const { length, bases, least, most, counts = new Map() as Counts } = one ?? NO_DEPTHS;
  return {
    length: length + other.length,
    bases: bases + other.bases,
    least: Math.min(least, other.least),
    most: Math.max(most, other.most),
    counts: other.counts && addUp(counts, other.counts),
  };
}

function noDepths(): DepthsByContig {
  return { all: NO_DEPTHS, each: new Map() };
}

function addInto(sum: DepthsByContig, { all, each }: DepthsByContig): void {
  if (all.counts) sum.all = addDepths(sum.all, all);
  for (const [contig, depths] of each) sum.each.set(contig, addDepths(sum.each.get(contig), depths));
}

/** Gathers the depths of one contig after another. */
class Gathering {
  private readonly found = noDepths();
  private readonly counter = new Counter();
  private contig = -1;

  constructor(private readonly keepsCounts: boolean) {}

  add(contig: number, depth: number, count: number): void {
    if (contig !== this.contig) this.end();
    this.contig = contig;
    this.counter.add(depth, count);
  }

  /** `runs` has the start and the depth of each in turn, and then the end of the last. */
  addRuns(contig: number, runs: Float64Array): void {
    for (let i = 0; i + 2 < runs.length; i += 2) this.add(contig, runs[i + 1]!, runs[i + 2]! - runs[i]!);
  }

  end(): DepthsByContig {
    const counts = this.counter.take();
    if (counts.size === 0) return this.found;
    let depths = NO_DEPTHS;
    for (const [depth, length] of counts)
      depths = addDepths(depths, { length, bases: length * depth, least: depth, most: depth });
    this.found.all = addDepths(this.found.all, { ...depths, counts });
    this.found.each.set(this.contig, { ...depths, counts: this.keepsCounts ? counts : undefined });
    return this.found;
  }
}

/** `contigs` is the JSON of the numbers of those that count. */
export const depthsStep: Step<Coverage & { contigs: Piece }, Range, Piece> = {
  name: 'quality-depths',
  async run(task, { chunks, targets, window, ...coverage }, [from, to]) {
    const header = await kept(task, coverage.header);
    const counted = new Set(await keptJson<number[]>(task, coverage.contigs));
    const keepsCounts = counted.size <= MOST_CONTIGS_WITH_COUNTS;
    const [genome, regions] = [new Gathering(keepsCounts), new Gathering(keepsCounts)];
    const cutFor = (gathering: Gathering, tracts: Tract[]): (Tract & { gathering: Gathering })[] =>
      tracts
        .filter(({ contig, start, end }) => counted.has(contig) && start < to && end > from)
        .map(({ contig, start, end }) => ({ contig, start: Math.max(start, from), end: Math.min(end, to), gathering }));
    const contigs = contigsBetween(header, from, to).filter(({ contig }) => counted.has(contig));
    const tracts = [...cutFor(genome, contigs), ...cutFor(regions, targets ? await keptJson(task, targets) : [])];
    await sweep(task, chunks, {
      tracts: tracts.sort((a, b) => a.start - b.start),
      cover: ({ contig, gathering }, runs) => gathering.addRuns(contig, doublesIn(runs)),
    });
    if (window) {
      const windows = windowsOf(header, contigs, window, from, to);
      (await meansOf(task, chunks, windows)).forEach((mean, i) => regions.add(windows[i]!.contig, Math.round(mean), 1));
    }
    return putValueAside(task, { genome: genome.end(), regions: regions.end() } satisfies Found);
  },
};

export async function sweepDepths(
  rounds: Rounds,
  coverage: Coverage,
  counted: () => Promise<Set<number>>,
): Promise<() => Promise<DepthFigures>> {
  const contigs = await rounds.once('contigs', async () => keepJson(rounds, [...(await counted())]));
  const pieces = await rounds.each(depthsStep, { ...coverage, contigs }, await cutIntoRanges(rounds, coverage));
  return async () => {
    const [genome, regions] = [noDepths(), noDepths()];
    for (const piece of pieces) {
      const found = await readValue<Found>(piece);
      addInto(genome, found.genome);
      addInto(regions, found.regions!);
    }
    if (coverage.window) {
      // Windows cover every base, so their sums are the genome's. Only the distribution, of their means, differs.
      const each = [...genome.each].map(
        ([contig, depths]) => [contig, { ...depths, counts: regions.each.get(contig)?.counts }] as const,
      );
      return { genome, regions: { all: { ...genome.all, counts: regions.all.counts }, each: new Map(each) } };
    }
    if (!coverage.targets) return { genome };
    const targets = await readJson<Tract[]>(coverage.targets);
    return { genome, regions, unreadTargets: targets.filter(({ contig }) => !genome.each.has(contig)).length };
  };
}
