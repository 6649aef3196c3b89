// A CRAI has a line for each contig of each slice:
//
//   contig | first base, 1-based | span | container's offset | slice's offset in it | slice's size
import { type Interval, overlaps } from '../regions/intervals.js';
import { type RegionIndex, virtualOffset } from './bins.js';

const LINE = /^-?\d+(\t-?\d+){2}(\t\d+){3}$/;

export function readCrai(bytes: Buffer, fileSize: number): RegionIndex {
  const slices = Array.from(bytes.toString('latin1').matchAll(/[^\r\n]+/g), ([line]) => {
    if (!LINE.test(line)) throw new RangeError('not a line of a CRAI');
    const [contig, first, span, container] = line.split('\t').map(Number) as [number, number, number, number];
    return { contig, start: first - 1, end: first - 1 + Math.max(1, span), container };
  });
  const containers = [...new Set(slices.map(({ container }) => container))].sort((a, b) => a - b);
  const at = (block: number): bigint => virtualOffset({ block, offset: 0 });
  const extents = new Map(
    containers.map((start, i): [number, Interval<bigint>] => [start, [at(start), at(containers[i + 1] ?? fileSize)]]),
  );
  const byContig = new Map<number, typeof slices>();
  for (const slice of slices) {
    if (!byContig.has(slice.contig)) byContig.set(slice.contig, []);
    byContig.get(slice.contig)!.push(slice);
  }
  const extentsOf = (found: typeof slices = []): Interval<bigint>[] =>
    found.map(({ container }) => extents.get(container)!);
  return {
    contigCount: slices.reduce((count, { contig }) => Math.max(count, contig + 1), 0),
    end: at(containers.at(-1) ?? 0),
    isExact: false,
    unplaced: extentsOf(byContig.get(-1)),
    find: (contig, intervals) =>
      extentsOf(byContig.get(contig)?.filter(({ start, end }) => overlaps(intervals, start, end))),
  };
}
