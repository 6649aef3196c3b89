// The table of Picard's DuplicationMetrics.
import { basename } from 'node:path';
import { groupedBy, sum } from '../../base/collections.js';
import type { Count, Figure, Libraries } from './libraries.js';

const BISECTIONS = 40;

/** The number of molecules from which drawing so many pairs would give so many distinct ones, by Lander and Waterman. */
function librarySize(pairs: number, distinct: number): number | undefined {
  if (distinct <= 0 || distinct >= pairs) return undefined;
  const excess = (times: number): number => 1 / times - 1 + Math.exp(-pairs / (times * distinct));
  let [low, high] = [1, 100];
  while (excess(high) > 0) high *= 10;
  for (let i = 0; i < BISECTIONS; i++) {
    const middle = (low + high) / 2;
    if (excess(middle) > 0) low = middle;
    else high = middle;
  }
  return Math.floor((distinct * (low + high)) / 2);
}

function rowOf(library: string, counts: readonly Count[] = []): Record<string, string | number> {
  const total = (wanted: Figure): number => sum(counts, ([, figure, count]) => (figure === wanted ? count : 0));
  const pairs = Math.floor(total('paired') / 2);
  const examined = total('unpaired') + 2 * pairs;
  const duplicates = total('unpairedDuplicates') + total('pairedDuplicates');
  return {
    LIBRARY: library,
    UNPAIRED_READS_EXAMINED: total('unpaired'),
    READ_PAIRS_EXAMINED: pairs,
    SECONDARY_OR_SUPPLEMENTARY_RDS: total('notPrimary'),
    UNMAPPED_READS: total('unmapped'),
    UNPAIRED_READ_DUPLICATES: total('unpairedDuplicates'),
    READ_PAIR_DUPLICATES: total('pairedDuplicates') / 2,
    READ_PAIR_OPTICAL_DUPLICATES: total('opticalPairs'),
    PERCENT_DUPLICATION: Number((duplicates / (examined || 1)).toFixed(6)),
    ESTIMATED_LIBRARY_SIZE: librarySize(pairs - total('opticalPairs'), pairs - total('pairedDuplicates') / 2) ?? '',
  };
}

/** A row for each library that the header names or a read has. */
export function metricsText(
  { names, groups }: Libraries,
  counts: readonly Count[],
  { url, opticalDistance }: { url: string; opticalDistance: number },
): Buffer {
  const byLibrary = groupedBy(counts, ([library]) => library);
  const listed = [...new Set([...groups.map(({ library }) => library), ...byLibrary.keys()])];
  const rows = listed.sort((a, b) => (names[a]! < names[b]! ? -1 : 1)).map((i) => rowOf(names[i]!, byLibrary.get(i)));
  // MultiQC takes a sample's name from INPUT in the line of the command.
  const sample = basename(url).replace(/[^\w.+-]/g, '_');
  const lines = [
    '## htsjdk.samtools.metrics.StringHeader',
    `# seqshard MarkDuplicates INPUT=[${sample}] OPTICAL_DUPLICATE_PIXEL_DISTANCE=${opticalDistance}`,
    '',
    '## METRICS CLASS\tpicard.sam.DuplicationMetrics',
    ...[Object.keys(rowOf('')), ...rows.map(Object.values)].map((cells) => cells.join('\t')),
  ];
  return Buffer.from(`${lines.join('\n')}\n\n`, 'latin1');
}
