import * as layouts from '#layouts';
import { sum } from '../../base/collections.js';
import { allTalliers } from '../../kinds/tallier.js';
import { largest, named, quantile } from '../counts.js';
import { percent, type Quality, type ReportPart } from '../quality.js';
import { gcByRead, lengthDistribution, qualityByRead } from './distributions.js';
import { repeats } from './duplication.js';
import { dataFile } from './fastqc.js';
import {
  adapterContent,
  contentByPosition,
  qualitiesIn,
  qualityByPosition,
  qualityOffsetOf,
  totalOf,
} from './positions.js';
import { addReadCounts, type ReadCounts, tallyMate } from './tally.js';

const { ReadCell, ReadHistogram } = layouts;
function reportOf(counts: ReadCounts, name: string): Pick<ReportPart, 'headlines' | 'tables'> & { text: string } {
  const { cells, histograms } = counts;
  const { lengths, qualities, gc } = named(ReadHistogram, histograms);
  const [reads, shortest, longest] = [sum([...lengths.values()]), quantile(lengths, 0) || 0, largest(lengths)];
  const total = totalOf(cells);
  const { g, a, t, c } = named(ReadCell, total);
  const gcPercent = percent(g + c, g + a + t + c);
  const offset = qualityOffsetOf(total);
  const scores = qualitiesIn(total, offset);
  const [content, unknown] = contentByPosition(cells, longest);
  const [duplication, overrepresented] = repeats(counts.sequences, counts.reads, reads);
  const modules =
    reads === 0
      ? []
      : [
          ...(qualities.size > 0 ? [qualityByPosition(cells, longest, offset), qualityByRead(qualities, offset)] : []),
          content,
          gcByRead(gc),
          unknown,
          lengthDistribution(lengths),
          duplication,
          overrepresented,
          adapterContent(histograms.slice(ReadHistogram.adapters), longest, reads),
        ];
  const basics = [
    ['Filename', name],
    ['File type', 'Conventional base calls'],
    ['Encoding', offset === 64 ? 'Illumina 1.5' : 'Sanger / Illumina 1.9'],
    ['Total Sequences', reads],
    ['Sequences flagged as poor quality', 0],
    ['Sequence length', shortest === longest ? longest : `${shortest}-${longest}`],
    ['%GC', Math.floor(gcPercent || 0)],
  ];
  const q30 = percent(
    sum(scores, ([quality, count]) => (quality >= 30 ? count : 0)),
    sum(scores, ([, count]) => count),
  );
  return {
    text: dataFile(basics, modules),
    headlines: [
      { key: 'reads', label: 'Reads', value: reads, concern: reads === 0 && 'There are no reads.' },
      { key: 'bases', label: 'Bases', value: sum([...lengths], ([length, count]) => length * count) },
      { key: 'medianLength', label: 'Median length', value: quantile(lengths, 0.5) },
      { key: 'q30Percent', label: 'Bases of Q30 or more', value: q30, unit: '%' },
      { key: 'gcPercent', label: 'G and C', value: gcPercent, unit: '%' },
      {
        key: 'duplicatePercent',
        label: duplication.note ? 'Repeated, estimated' : 'Repeated',
        value: 100 - duplication.distinct,
        unit: '%',
      },
    ],
    tables: modules.map((module) => ({ ...module, concern: module.verdict !== 'pass' && module.concern })),
  };
}

const MATES = [
  { key: 'firstReads', title: 'First reads', file: 'R1.fastqc_data.txt' },
  { key: 'secondReads', title: 'Second reads', file: 'R2.fastqc_data.txt' },
];

/** Its figures have an entry for each read of a record. */
export function readQuality(mates: 1 | 2): Quality<ReadCounts[]> {
  const parts = mates === 1 ? [{ key: 'reads', title: 'Reads', file: 'fastqc_data.txt' }] : MATES;
  return {
    tally(_header, arena, inputSize) {
      return allTalliers(parts.map((_, mate) => tallyMate(mate, mates, arena, inputSize / mates)));
    },
    add: (one, other) => one.map((counts, mate) => addReadCounts(counts, other[mate]!)),
    report: (figures, { name, mateNames }) =>
      parts.map(({ key, title, file }, mate) => {
        const { text, ...shown } = reportOf(figures[mate]!, mates === 1 ? name : mateNames[mate]!);
        return { key, title, ...shown, files: { [file]: text } };
      }),
  };
}
