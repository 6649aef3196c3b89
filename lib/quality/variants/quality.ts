import * as layouts from '#layouts';
import { sum } from '../../base/collections.js';
import { grouped } from '../../base/numbers.js';
import { readable } from '../../base/text.js';
import { doublesIn } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { parseHeader } from '../../kinds/variants/header.js';
import { summaryOf } from '../../kinds/variants/statistics.js';
import { addUp, type Counts, inOrder, named, Notes } from '../counts.js';
import { percent, type Quality, type Table } from '../quality.js';
import { type Sample, statsText } from './bcftools.js';

const { SampleSum, VariantFigure, VariantHistogram } = layouts;
const BASES = [...'ACGT'];
/** Ts/tv says little of fewer changes. */
const FEWEST_CHANGES = 1000;

interface VariantCounts {
  summary: Float64Array;
  samples: Float64Array;
  histograms: Counts[];
}

function sampleTable(samples: Sample[], records: number): Table {
  const incomplete = samples.filter(({ missing }) => missing > 0.1 * records);
  return {
    key: 'samples',
    title: 'Samples',
    columns: [
      'sample',
      'nRefHom',
      'nNonRefHom',
      'nHets',
      'nTransitions',
      'nTransversions',
      'nIndels',
      'average depth',
      'nSingletons',
      'nHapRef',
      'nHapAlt',
      'nMissing',
    ],
    rows: samples.map((of) => [
      ...[of.name, of.homRef, of.homAlt, of.het, of.transitions, of.transversions, of.indels],
      ...[of.depths && Math.fround(of.depth / of.depths), of.singletons, of.haploidRef, of.haploidAlt, of.missing],
    ]),
    concern:
      incomplete.length > 0 &&
      `Over 10% of the calls are missing in ${grouped(incomplete.length)} of the samples, such as ${incomplete[0]!.name}.`,
  };
}

function changeTables(histograms: Counts[]): [substitutions: Table, indels: Table] {
  const { substitutions, insertions, deletions } = named(VariantHistogram, histograms);
  return [
    {
      key: 'substitutions',
      title: 'Substitutions',
      columns: ['type', 'count'],
      rows: BASES.flatMap((from, i) =>
        BASES.flatMap((to, j) => (i === j ? [] : [[`${from}>${to}`, substitutions.get(4 * i + j) ?? 0]])),
      ),
      plot: { as: 'bars', x: 'Change', y: 'Alleles' },
    },
    {
      key: 'indelLengths',
      title: 'Indel lengths',
      columns: ['length (deletions negative)', 'number of sites'],
      rows: [
        ...inOrder(deletions)
          .reverse()
          .map(([length, count]) => [-length, count]),
        ...inOrder(insertions),
      ],
      plot: { as: 'bars', x: 'Length, with deletions negative', y: 'Alleles' },
      note: 'Any longer than 60 count as 60.',
    },
  ];
}

export const variantQuality: Quality<VariantCounts> = {
  tally(header, arena) {
    const summary = arena.bytes().appendZeros(8 * Object.keys(VariantFigure).length);
    const samples = arena.bytes().appendZeros(8 * SampleSum.size * parseHeader(header).samples.length);
    const notes = new Notes(arena, Object.keys(VariantHistogram).length);
    return {
      write({ start, end }) {
        kernels.tallyVariantQuality(start, end, summary.start, samples.handle, notes.handle);
        notes.count();
      },
      close: () => ({
        summary: doublesIn(summary).slice(),
        samples: doublesIn(samples).slice(),
        histograms: notes.take(),
      }),
    };
  },

  add: addUp,

  report(counts, { header, name }) {
    const { text, tsTv, ...figures } = summaryOf([[...counts.summary]], header);
    const { records, snps, indels, multiallelicSites, transitions, transversions } = figures;
    const samples = parseHeader(header).samples.map((sample, i) => ({
      ...named(SampleSum, counts.samples.subarray(i * SampleSum.size)),
      name: readable(sample),
    }));
    const [substitutions, indelLengths] = changeTables(counts.histograms);
    const calls = sampleTable(samples, records);
    const isRandom = transitions + transversions >= FEWEST_CHANGES && tsTv! < 1;
    return [
      {
        key: 'variants',
        title: 'Variants',
        headlines: [
          { key: 'records', label: 'Records', value: records, concern: records === 0 && 'There are no records.' },
          { key: 'samples', label: 'Samples', value: samples.length },
          { key: 'snps', label: 'SNPs', value: snps },
          { key: 'indels', label: 'Indels', value: indels },
          { key: 'multiallelicSites', label: 'Multiallelic sites', value: multiallelicSites },
          {
            key: 'tsTv',
            label: 'Ts/tv',
            value: tsTv ?? NaN,
            decimals: 2,
            concern: isRandom && 'Ts/tv is under 1. Errors give 0.5, and a human genome about 2.',
          },
          {
            key: 'missingPercent',
            label: 'Missing calls',
            value: percent(
              sum(samples, ({ missing }) => missing),
              records * samples.length,
            ),
            unit: '%',
          },
        ],
        tables: [
          substitutions,
          indelLengths,
          calls,
          { key: 'summary', title: 'Summary numbers', columns: ['figure', 'value'], rows: Object.entries(figures) },
        ],
        files: { 'bcftools_stats.txt': statsText(name, text, samples, { substitutions, indelLengths, calls }) },
      },
    ];
  },
};
