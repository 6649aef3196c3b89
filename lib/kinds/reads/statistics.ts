// The figures of `seqkit stats -a`, and quality by cycle. Splits add up counts, so the result is exact.
import { type Arena, doublesIn } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import type { Statistics } from '../kind.js';
import { allTalliers, type Tallier } from '../tallier.js';
import { type Histogram, type LengthFigures, lengthFigures, mergeHistograms } from './lengths.js';
import { PHRED_OFFSET, READ_SIZE } from './read.js';

const CYCLES = kernels.talliedCycles();
/** GC, gaps, qualities, Q20 and Q30 come before the sums by cycle. */
const FIRST_CYCLE = 5;

interface Counts {
  /** As the kernel lays them out, without the zeros at their end. */
  sums: number[];
  lengths: Histogram;
}

interface ReadFigures extends LengthFigures {
  gaps: number;
  gcPercent: number;
  /** Null without qualities. */
  q20Percent: number | null;
  q30Percent: number | null;
  /** The mean Phred score of the first base, the second, and so on. */
  qualityByCycle: number[];
}

/** Tallies one read of every record. */
function tallyMate(mate: number, mates: number, arena: Arena): Tallier<Counts> {
  const tally = arena.bytes().appendZeros(8 * (FIRST_CYCLE + 2 * CYCLES));
  const long = arena.bytes();
  return {
    write: ({ start, end }) =>
      kernels.tallyReads(start + mate * READ_SIZE, end, mates * READ_SIZE, tally.start, long.handle),
    close() {
      const sums = [...doublesIn(tally)];
      // The kernel counts each length below CYCLES, after the sums, and lists the greater ones in `long`.
      const short = sums.splice(-CYCLES).flatMap((count, length): Histogram => (count ? [[length, count]] : []));
      const lengths = mergeHistograms([short, [...doublesIn(long)].map((length) => [length, 1])]);
      return { sums: sums.slice(0, sums.findLastIndex(Boolean) + 1), lengths };
    },
  };
}

function figuresOf(counts: readonly Counts[]): ReadFigures {
  const totals = new Float64Array(FIRST_CYCLE + CYCLES);
  for (const { sums } of counts) sums.forEach((sum, i) => (totals[i]! += sum));
  const [gc = 0, gaps = 0, qualities = 0, q20 = 0, q30 = 0, ...cycles] = totals;
  const histogram = mergeHistograms(counts.map(({ lengths }) => lengths));
  const lengths = lengthFigures(histogram);
  const counted = new Map(histogram);
  let longer = lengths.sequences;
  // Only the reads that are longer than `cycle` have a base there.
  const qualityByCycle = cycles.slice(0, qualities > 0 ? lengths.maxLength : 0).map((sum, cycle) => {
    longer -= counted.get(cycle) ?? 0;
    return sum / longer - PHRED_OFFSET;
  });
  return {
    ...lengths,
    gaps,
    gcPercent: lengths.bases && (100 * gc) / lengths.bases,
    q20Percent: qualities ? (100 * q20) / qualities : null,
    q30Percent: qualities ? (100 * q30) / qualities : null,
    qualityByCycle,
  };
}

/** By seqkit's names, with its decimals. */
const LINES: [string, Exclude<keyof ReadFigures, 'qualityByCycle'>, number?][] = [
  ['num_seqs', 'sequences'],
  ['sum_len', 'bases'],
  ['min_len', 'minLength'],
  ['avg_len', 'meanLength', 1],
  ['max_len', 'maxLength'],
  ['Q1', 'q1', 1],
  ['Q2', 'q2', 1],
  ['Q3', 'q3', 1],
  ['sum_gap', 'gaps'],
  ['N50', 'n50'],
  ['Q20(%)', 'q20Percent', 2],
  ['Q30(%)', 'q30Percent', 2],
  ['GC(%)', 'gcPercent', 2],
];

function textOf(columns: readonly ReadFigures[]): string {
  const rows = LINES.map(([name, key, digits]) => [name, ...columns.map((each) => each[key]?.toFixed(digits) ?? '-')]);
  if (columns.length > 1) rows.unshift(['reads', 'all', 'first', 'second']);
  return rows.map((cells) => `${cells.join('\t')}\n`).join('');
}

/** `mates` numbers the reads of a record. */
export function readStatistics(mates: readonly number[]): Statistics<Counts[]> {
  return {
    tally(_header, arena) {
      return allTalliers(mates.map((mate) => tallyMate(mate, mates.length, arena)));
    },
    merge(splits) {
      const all = figuresOf(splits.flat());
      if (mates.length === 1) return { ...all, text: textOf([all]) };
      const each = mates.map((mate) => figuresOf(splits.map((counts) => counts[mate]!)));
      return { ...all, mates: each, text: textOf([all, ...each]) };
    },
  };
}
