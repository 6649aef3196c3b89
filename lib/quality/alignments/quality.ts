import * as layouts from '#layouts';
import { doublesIn } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { readsOfAlignments } from '../../kinds/alignments/as-reads.js';
import { type FlagFigures, flagstat } from '../../kinds/alignments/flagstat.js';
import { contigCount } from '../../kinds/alignments/header.js';
import { addUp, type Counts, inOrder, named, Notes, quantile } from '../counts.js';
import { type Headline, MAKER, percent, type Quality, type Subject, type Table, textOf } from '../quality.js';
import { readQuality } from '../reads/quality.js';
import type { ReadCounts } from '../reads/tally.js';
import { contigRows, type Histograms, insertsOf, lengthsOf, statsText, summaryNumbers, type Sums } from './samtools.js';

const { AlignmentSum, AlignmentHistogram } = layouts;
const MOST_PLOTTED_CONTIGS = 30;
/** A contig that is shorter than this share of the longest has too few reads to be compared with it. */
const LEAST_SHARE_OF_LONGEST = 0.1;

export interface AlignmentCounts {
  counts: { flags: FlagFigures; sums: Float64Array; histograms: Counts[] };
  /** Of a file without contigs. */
  reads?: ReadCounts[];
}

const ofReads = readQuality(1);

function headlinesOf(sums: Sums, histograms: Histograms, isAligned: boolean): Headline[] {
  const mapped = percent(sums.reads - sums.unmapped, sums.reads);
  const proper = percent(sums.properlyPaired, sums.paired);
  const duplicates = percent(sums.duplicates, sums.reads + sums.supplementary);
  const reads: Headline = {
    key: 'reads',
    label: 'Reads',
    value: sums.reads,
    concern: !sums.reads && 'There are no reads.',
  };
  if (!isAligned) return [reads];
  return [
    reads,
    {
      key: 'mappedPercent',
      label: 'Mapped',
      value: mapped,
      unit: '%',
      concern: mapped < 80 && 'Under 80% of the reads are mapped.',
    },
    {
      key: 'properlyPairedPercent',
      label: 'Properly paired',
      value: proper,
      unit: '%',
      concern: proper < 70 && 'Under 70% of the paired reads are in a proper pair.',
    },
    {
      key: 'duplicatePercent',
      label: 'Marked as duplicates',
      value: duplicates,
      unit: '%',
      concern: duplicates > 30 && 'Over 30% of the reads are marked as duplicates.',
    },
    {
      key: 'mismatchPercent',
      label: 'Mismatches, by NM',
      value: percent(sums.mismatches, sums.alignedBases),
      unit: '%',
      decimals: 2,
    },
    { key: 'medianLength', label: 'Median read length', value: quantile(lengthsOf(histograms), 0.5) },
    { key: 'meanInsertSize', label: 'Mean insert size', value: insertsOf(histograms).mean || NaN },
  ];
}

function tablesOf(histograms: Histograms, contigs: Table['rows']): Table[] {
  const longest = contigs.reduce((most, [, length]) => Math.max(most, length as number), 1);
  const long = contigs.filter(([, length]) => (length as number) >= LEAST_SHARE_OF_LONGEST * longest);
  return [
    {
      key: 'insertSizes',
      title: 'Insert sizes',
      columns: ['size', 'pairs', 'inward', 'outward', 'other'],
      rows: insertsOf(histograms).rows,
      plot: { as: 'lines', x: 'Insert size', y: 'Pairs', series: [2, 3, 4] },
      note: 'The longest 1% are left out.',
    },
    {
      key: 'readLengths',
      title: 'Read lengths',
      columns: ['length', 'reads'],
      rows: inOrder(lengthsOf(histograms)),
      plot: { as: 'lines', x: 'Length', y: 'Reads' },
    },
    {
      key: 'readsPerMegabase',
      title: 'Reads on the long contigs',
      columns: ['contig', 'reads per Mb'],
      rows: long.slice(0, MOST_PLOTTED_CONTIGS).map(([name, length, mapped]) => [name!, (1e6 * +mapped!) / +length!]),
      plot: { as: 'bars', x: 'Contig', y: 'Mapped reads per Mb' },
    },
  ];
}

/** The numbers of the contigs that have a record. */
export function contigsWithReads({ counts }: AlignmentCounts): Set<number> {
  const { mappedOn, unmappedOn } = named(AlignmentHistogram, counts.histograms);
  return new Set([...mappedOn.keys(), ...unmappedOn.keys()].map((key) => key - 1));
}

export const alignmentQuality: Quality<AlignmentCounts> = {
  tally(header, arena, inputSize) {
    const flags = flagstat.tally(header, arena, () => undefined);
    const sums = arena.bytes().appendZeros(8 * Object.keys(AlignmentSum).length);
    const notes = new Notes(arena, Object.keys(AlignmentHistogram).length);
    const reads = contigCount(header) === 0 ? ofReads.tally(header, arena, inputSize) : undefined;
    const asReads = readsOfAlignments(arena, () => undefined);
    return {
      write(batch) {
        flags.write(batch);
        kernels.tallyAlignments(batch.start, batch.end, sums.start, notes.handle);
        notes.count();
        reads?.write(asReads(batch));
      },
      close: () => ({
        counts: { flags: flags.close(), sums: doublesIn(sums).slice(), histograms: notes.take() },
        reads: reads?.close(),
      }),
    };
  },

  add: (one, other) => ({
    counts: addUp(one.counts, other.counts),
    reads: one.reads && ofReads.add(one.reads, other.reads!),
  }),

  report({ counts, reads }, subject: Subject) {
    const { header, isSorted = true } = subject;
    const sums = named(AlignmentSum, counts.sums);
    const histograms = named(AlignmentHistogram, counts.histograms);
    const contigs = contigRows(header, histograms);
    const summary = summaryNumbers(sums, histograms, isSorted).map(([name, value]) => [name, Number(value)]);
    const signature = `# Made by ${MAKER}\n`;
    const part = {
      key: 'alignments',
      title: 'Alignments',
      headlines: headlinesOf(sums, histograms, !reads),
      tables: [
        ...(reads ? [] : tablesOf(histograms, contigs)),
        { key: 'summary', title: 'Summary numbers', columns: ['figure', 'value'], rows: summary },
        { key: 'contigs', title: 'Contigs', columns: ['contig', 'length', 'mapped', 'unmapped'], rows: contigs },
      ],
      files: {
        flagstat: flagstat.merge([counts.flags], header, []).text + signature,
        idxstats: textOf(contigs) + signature,
        stats: statsText(sums, histograms, isSorted),
      },
    };
    return reads ? [...ofReads.report(reads, subject), part] : [part];
  },
};
