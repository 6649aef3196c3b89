// Positions that a check has singled out, and the walk over all positions that finds them.
import * as layouts from '#layouts';
import { addCount, sum } from '../../base/collections.js';
import { shownName } from '../../base/errors.js';
import { positionText } from '../../codecs/position.js';
import type { Search } from '../../formats/bam/checks.js';
import type { Stream } from '../../formats/stream/reader.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import { forTasks } from '../../stages/read/scan.js';
import type { Reading, Records } from '../../stages/records.js';
import type { Rounds, Step, Tally, TaskContext } from '../../stages/rounds.js';
import { FILE_START, countLegs, type CountedLeg, walkRecords } from './legs.js';

const { at: FIELD, size: NAME_START } = layouts.BamRecord;
const LONGEST_NAME = 255;
const FLAG = { paired: 0x1, unmapped: 0x4, first: 0x40 };

export interface Site {
  position: string;
  /** What the full checker fails there. */
  checks: string[];
  /** The first true record at the position or after it. Absent at the file's end. */
  nextRead?: { distance: number; description: string };
}

export interface Findings {
  count: number;
  /** By the failed checks, joined by commas. */
  histogram: Record<string, number>;
  /** The first few. */
  sites: Site[];
}

export interface Overview {
  file: string;
  positions: number;
  compressedSize: number;
  reads: number;
}

/** A position that a search stopped at. The window stands there. */
export interface Stop {
  /** How far the next true record is: 0 if one starts here. */
  distance: number;
  /** False for a true record that the search has passed over. */
  isFound: boolean;
}

export function noFindings(): Findings {
  return { count: 0, histogram: {}, sites: [] };
}

function describeRead(record: Buffer, header: Buffer): string {
  const flag = record.readUInt16LE(FIELD.flag);
  const contig = parseHeader(header).contigs[record.readInt32LE(FIELD.refId)];
  const place = contig && `${contig.name.toString()}:${record.readInt32LE(FIELD.pos) + 1}`;
  // The name's length counts its closing NUL.
  const name = record.toString('latin1', NAME_START, NAME_START + record[FIELD.lReadName]! - 1);
  const mate = flag & FLAG.paired ? [flag & FLAG.first ? '1/2' : '2/2'] : [];
  const what =
    flag & FLAG.unmapped ? `unmapped read${place ? ` (placed at ${place})` : ''}` : `aligned read @ ${place ?? '*'}`;
  return [name, ...mate, `${record.readInt32LE(FIELD.lSeq)}b`, what].join(' ').replace(/\p{Cc}/gu, '?');
}

/** Adds the position at the window's start. */
export async function note(
  findings: Findings,
  { window }: Stream,
  header: Buffer,
  checks: string[],
  distance: number,
  limit: number,
): Promise<void> {
  findings.count++;
  findings.histogram[checks.join()] = 1 + (findings.histogram[checks.join()] ?? 0);
  if (findings.sites.length >= limit) return;
  await window.need(distance + NAME_START + LONGEST_NAME);
  const record = window.view().subarray(distance);
  const nextRead = record.length > 0 ? { distance, description: describeRead(record, header) } : undefined;
  findings.sites.push({ position: positionText(window.positionOf(window.at)), checks, nextRead });
}

/** Searches every position of a leg. Returns how many there are. */
export async function searchLeg(
  task: TaskContext,
  stream: Stream,
  header: Buffer,
  { records }: CountedLeg,
  search: Search,
  onStop: (stop: Stop) => Promise<void>,
): Promise<number> {
  const { window } = stream;
  let positions = 0;
  const searchAll = async (size: number, isRecord = true): Promise<number> => {
    positions += size;
    let left = size;
    if (isRecord) {
      // Nothing is decoded after the last position that a search judges, so the window can step back to it.
      const passed = await search(1);
      window.at -= passed;
      await onStop({ distance: 0, isFound: passed === 0 });
      window.at++;
      left--;
    }
    while (left > 0) {
      left -= await search(left);
      if (left <= 0) break;
      await onStop({ distance: left, isFound: true });
      window.at++;
      left--;
    }
    return size;
  };
  if (records > 0) {
    await walkRecords(task, stream, records, (size) => searchAll(size));
  } else {
    await stream.need('header', header.length);
    await searchAll(header.length, false);
  }
  return positions;
}

/** Runs a step over the header and all legs of a BAM. */
export async function searchFile<Settings, Result extends { positions: number }>(
  rounds: Rounds,
  records: Records,
  step: Step<{ reading: Reading } & Settings, CountedLeg, Result>,
  settings: Settings,
): Promise<{ tally: Tally; overview: Overview; results: Result[] }> {
  const { reading } = await forTasks(rounds, records);
  const { object, first } = reading.inputs[0]!;
  const { tally, legs } = await countLegs(records, rounds);
  const header = { from: FILE_START, end: first.block, records: 0 };
  const results = await rounds.each(step, { reading, ...settings }, [header, ...legs]);
  const positions = sum(results, (result) => result.positions);
  return {
    tally,
    results,
    overview: { file: shownName(object.url), positions, compressedSize: object.size, reads: tally.records },
  };
}

/** Adds up counts by name, and puts the largest first. */
export function sumCounts(counts: Iterable<[string, number]>): Record<string, number> {
  const sums = new Map<string, number>();
  for (const [name, count] of counts) addCount(sums, name, count);
  return Object.fromEntries([...sums].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)));
}

export function mergeFindings<Name extends string>(
  results: Record<NoInfer<Name>, Findings>[],
  name: Name,
  limit: number,
): Findings {
  const all = results.map((result) => result[name]);
  return {
    count: sum(all, ({ count }) => count),
    histogram: sumCounts(all.flatMap(({ histogram }) => Object.entries(histogram))),
    sites: all.flatMap(({ sites }) => sites).slice(0, limit),
  };
}
