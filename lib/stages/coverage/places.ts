// Coverage lays all contigs end to end, so that a place in the genome is one number.
import { SeqshardError, shownName } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { grouped } from '../../base/numbers.js';
import { readRegionsFile } from '../../formats/regions-file.js';
import type { Region } from '../../genome/regions/regions.js';
import { contigCount, contigsIn, parseHeader } from '../../kinds/alignments/header.js';

/** From one place up to another, within one contig. */
export interface Tract {
  start: number;
  end: number;
  contig: number;
  /** Of a target. */
  name?: string;
}

/** What a step in the kernels has room for. */
const MOST_PLACES = 2 ** 43;

/** The place where each contig starts, and last the end of all. */
export const contigStarts = memoize((header: Buffer): Float64Array => {
  const starts = new Float64Array(contigCount(header) + 1);
  let i = 0;
  for (const { length } of contigsIn(header)) starts[i + 1] = starts[i++]! + length;
  if (starts[i]! >= MOST_PLACES) throw new SeqshardError('usage', 'the contigs are too long to count their depth.');
  return starts;
});

/** The contigs that have a place from `start` up to `end`. */
export function contigsBetween(header: Buffer, start: number, end: number): Tract[] {
  const starts = contigStarts(header);
  const found: Tract[] = [];
  for (let contig = 0; starts[contig]! < end && contig + 1 < starts.length; contig++)
    if (starts[contig + 1]! > Math.max(start, starts[contig]!))
      found.push({ contig, start: starts[contig]!, end: starts[contig + 1]! });
  return found;
}

/** Returns a function that gives the part of a region that lies on its contig, unless the header lacks that. */
export function placing(header: Buffer): (region: Region) => Tract | undefined {
  const starts = contigStarts(header);
  const numbers = new Map(parseHeader(header).contigs.map(({ name }, i) => [name.toString(), i]));
  return (region) => {
    const contig = numbers.get(region.contig);
    if (contig === undefined) return undefined;
    const placed = (position: number): number => Math.min(starts[contig]! + position, starts[contig + 1]!);
    return { contig, start: placed(region.start), end: placed(region.end) };
  };
}

/** The windows that start from `from` up to `to`. They count from their contig's start, and are cut to the tracts. */
export function windowsOf(header: Buffer, within: Tract[], size: number, from: number, to: number): Tract[] {
  const starts = contigStarts(header);
  const windows: Tract[] = [];
  for (const { contig, start, end } of within) {
    const nextAfter = (place: number): number => place + size - ((place - starts[contig]!) % size);
    for (let at = start >= from ? start : nextAfter(from - 1); at < Math.min(end, to); at = nextAfter(at))
      windows.push({ contig, start: at, end: Math.min(nextAfter(at), end) });
  }
  return windows;
}

/** The lines of a BED file, in the order of their places. */
export async function readTargets(file: string, header: Buffer, warn: (message: string) => void): Promise<Tract[]> {
  const place = placing(header);
  const targets: Tract[] = [];
  const unknown: string[] = [];
  let cut = 0;
  const warnings = await readRegionsFile(file, { remedy: 'take 1 off each' }, (region, name) => {
    const tract = place(region);
    if (!tract) return void unknown.push(region.contig);
    if (tract.end - tract.start < region.end - region.start) cut++;
    targets.push({ ...tract, name });
  });
  if (unknown.length > 0 && targets.length === 0) {
    const example = parseHeader(header).contigs[0]?.name.toString() ?? 'none';
    const message = `no target lies on a contig of the alignments. It names ${unknown[0]}, and they have ${example}.`;
    throw new SeqshardError('usage', message, { file });
  }
  warnings.forEach((warning) => warn(warning));
  const name = shownName(file);
  if (unknown.length > 0)
    warn(
      `${name}: targets on contigs that the header lacks, such as ${unknown[0]}, are left out (${grouped(unknown.length)}).`,
    );
  if (cut > 0) warn(`${name}: targets that reach past their contig's end are cut there (${grouped(cut)}).`);
  return targets.sort((a, b) => a.contig - b.contig || a.start - b.start);
}
