// FastQC's modules on repeated sequences. Past 100,000 they are estimates, from the two samples.
import { addCount, sum } from '../../base/collections.js';
import { grouped } from '../../base/numbers.js';
import { percent } from '../quality.js';
import { type FastqcModule, verdictOf, verdictOfLow } from './fastqc.js';
import { ALL_HASHES, type Sample } from './samples.js';
import { ADAPTERS } from './tally.js';

/** The fewest copies of each level. */
const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 50, 100, 500, 1000, 5000, 10_000];
const LEVEL_NAMES = [...'123456789', '>10', '>50', '>100', '>500', '>1k', '>5k', '>10k+'];
const OVERREPRESENTED = 0.001;

const isWhole = ({ limit }: Sample): boolean => limit === ALL_HASHES;

function noteOf(sample: Sample, what: string): string | undefined {
  return isWhole(sample) ? undefined : `Estimated from a sample of ${grouped(sample.counts.size)} ${what}.`;
}

/** With their counts in all the reads, commonest first. */
function commonSequences({ counts, texts }: Sample, reads: number): [string, number][] {
  const bySequence = new Map<string, number>();
  for (const [hash, count] of counts) {
    const text = texts.get(hash)!.toUpperCase();
    addCount(bySequence, text, count);
  }
  const sampled = sum([...counts.values()]);
  return [...bySequence]
    .filter(([, count]) => count > OVERREPRESENTED * sampled)
    .map(([text, count]): [string, number] => [text, Math.round((count * reads) / sampled)])
    .sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1));
}

function duplicationLevels(sample: Sample, common: number[], reads: number): FastqcModule & { distinct: number } {
  // A few sequences can be most of the reads, and a sample of sequences would miss them or count them many times.
  // So these heavy ones are counted in the sample of reads, and the light ones are scaled up to the other reads.
  const heavy = isWhole(sample) ? [] : common;
  const light = [...sample.counts.values()].filter((count) => isWhole(sample) || count <= OVERREPRESENTED * reads);
  const weight = Math.max(0, reads - sum(heavy)) / sum(light);
  const levels = LEVELS.map(() => ({ light: { sequences: 0, reads: 0 }, heavy: { sequences: 0, reads: 0 } }));
  for (const [side, counts] of [
    ['light', light],
    ['heavy', heavy],
  ] as const)
    for (const count of counts) {
      const level = levels[LEVELS.findLastIndex((least) => count >= least)]![side];
      level.sequences++;
      level.reads += count;
    }
  const column = (what: 'sequences' | 'reads'): number[] =>
    levels.map((level) => (level.light[what] && level.light[what] * weight) + level.heavy[what]);
  const [sequences, copies] = [column('sequences'), column('reads')];
  const distinct = reads ? percent(sum(sequences), reads) : 100;
  return {
    name: 'Sequence Duplication Levels',
    key: 'duplication',
    title: 'Duplication',
    preamble: [`#Total Deduplicated Percentage\t${distinct}`],
    columns: ['Duplication Level', 'Percentage of deduplicated', 'Percentage of total'],
    rows: LEVEL_NAMES.map((name, i) => [name, percent(sequences[i]!, sum(sequences)), percent(copies[i]!, reads)]),
    plot: { as: 'bars', x: 'Copies of a sequence', y: '% of the reads', series: [2], top: 100 },
    note: noteOf(sample, 'sequences'),
    verdict: verdictOfLow(distinct, 70, 50),
    concern: 'Over 30% of the reads repeat the start of another.',
    distinct,
  };
}

export function repeats(
  sequences: Sample,
  sampled: Sample,
  reads: number,
): [FastqcModule & { distinct: number }, FastqcModule] {
  const common = commonSequences(sampled, reads);
  const sourceOf = (text: string): string =>
    Object.entries(ADAPTERS).find(([, bases]) => text.includes(bases))?.[0] ?? 'No Hit';
  return [
    duplicationLevels(
      sequences,
      common.map(([, count]) => count),
      reads,
    ),
    {
      name: 'Overrepresented sequences',
      key: 'overrepresented',
      title: 'Overrepresented sequences',
      columns: ['Sequence', 'Count', 'Percentage', 'Possible Source'],
      rows: common.map(([text, count]) => [text, count, percent(count, reads), sourceOf(text)]),
      note: noteOf(sampled, 'reads'),
      verdict: verdictOf(percent(common[0]?.[1] ?? 0, reads), 0.1, 1),
      concern: 'Some sequences are each over 0.1% of the reads.',
    },
  ];
}
