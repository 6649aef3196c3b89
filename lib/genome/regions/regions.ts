import { type Interval, overlaps, union } from './intervals.js';
import { UNPLACED } from './spans.js';

/** Beyond every position. Unlike Infinity, it survives JSON. */
export const CONTIG_END = Number.MAX_SAFE_INTEGER;

/** 0-based and half-open. */
export interface Region {
  contig: string;
  start: number;
  end: number;
}

/** The places that a job asks for. */
export class Regions {
  private constructor(
    /** Sorted intervals that do not touch, 0-based and half-open. */
    readonly byContig: ReadonlyMap<string, Interval[]>,
  ) {}

  /** Takes regions one at a time, so that a long file of them need not be held as a list. */
  static gather(): { add(region: Region): void; done(): Regions } {
    const byContig = new Map<string, Interval[]>();
    return {
      add({ contig, start, end }) {
        if (!byContig.has(contig)) byContig.set(contig, []);
        const intervals = byContig.get(contig)!;
        const last = intervals.at(-1);
        if (last && last[0] <= start && start <= last[1]) last[1] = Math.max(last[1], end);
        else intervals.push([start, end]);
      },
      done: () => new Regions(new Map([...byContig].map(([contig, intervals]) => [contig, union(intervals)]))),
    };
  }

  static fromBytes(bytes: Buffer): Regions {
    return new Regions(new Map(JSON.parse(bytes.toString()) as [string, Interval[]][]));
  }

  toBytes(): Buffer {
    return Buffer.from(JSON.stringify([...this.byContig]));
  }

  /** Whether a record, or a group of them, from `start` to `end` (0-based, half-open) is asked for. */
  overlaps(contig: string, start: number, end: number): boolean {
    const intervals = this.byContig.get(contig);
    return intervals !== undefined && (contig === UNPLACED || overlaps(intervals, start, end));
  }
}
