// The two ways to write a region as text: samtools' and spark-bam's.
import type { Interval } from './intervals.js';
import { CONTIG_END, type Region } from './regions.js';

const NUMBER = String.raw`(?:\d[\d,]*(?:\.\d+)?(?:[eE]\+?\d+|[kKmMgG])?)`;
const SAMTOOLS_RANGE = new RegExp(`^(${NUMBER})?(?:-(${NUMBER})?)?$`);
const LOCI_RANGE = /^(\d+)(-(\d+)?)?$/;
const EXPONENTS: Record<string, string> = { k: 'e3', m: 'e6', g: 'e9' };

function positionOf(text: string): number {
  const plain = text.replaceAll(',', '').replace(/[kmg]$/i, (unit) => EXPONENTS[unit.toLowerCase()]!);
  return Math.min(CONTIG_END, Math.floor(Number(plain)));
}

/** 1-based and inclusive. A lone position runs to the contig's end. */
export function samtoolsRange(text: string): Interval | undefined {
  const [whole, first, last] = SAMTOOLS_RANGE.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const interval: Interval = [first ? Math.max(0, positionOf(first) - 1) : 0, last ? positionOf(last) : CONTIG_END];
  return interval[0] < interval[1] ? interval : undefined;
}

/** 0-based and half-open. A lone position is one base. */
export function lociRange(text: string): Interval | undefined {
  const [, first, dash, end] = LOCI_RANGE.exec(text) ?? [];
  if (first === undefined) return undefined;
  const interval: Interval = [positionOf(first), end ? positionOf(end) : dash ? CONTIG_END : positionOf(first) + 1];
  return interval[0] <= interval[1] ? interval : undefined;
}

/**
 * What a text can mean, likeliest first. A contig's name may hold colons, so `a:1-2` is a range on
 * `a` or all of the contig `a:1-2`. Braces, as in `{a}:1-2`, leave one meaning.
 */
export function meaningsOf(text: string, rangeOf: (text: string) => Interval | undefined): Region[] {
  const ranged = (contig: string, range: string): Region[] => {
    const interval = rangeOf(range);
    return interval ? [{ contig, start: interval[0], end: interval[1] }] : [];
  };
  const whole = (contig: string): Region[] => [{ contig, start: 0, end: CONTIG_END }];
  const [, braced, range] = /^\{(.+)\}(?::(.*))?$/.exec(text) ?? [];
  if (braced) return range === undefined ? whole(braced) : ranged(braced, range);
  const colon = text.lastIndexOf(':');
  return [...(colon > 0 ? ranged(text.slice(0, colon), text.slice(colon + 1)) : []), ...whole(text)];
}

/** The commas of 1,000 in a start, which a dash may follow, and in an end. */
const GROUPED_START = String.raw`:\d{1,3}(?:,\d{3}(?![^,-]))+`;
const GROUPED_END = String.raw`(?<=:[\d,]*)-\d{1,3}(?:,\d{3}(?![^,]))+`;
const ITEM = new RegExp(String.raw`(?:\{[^}]*\}|${GROUPED_START}|${GROUPED_END}|[^,])+`, 'g');

/** The regions of a list. A comma parts two of them, unless it stands between braces or groups a position's digits. */
export function itemsOf(list: string): string[] {
  return list.match(ITEM) ?? [];
}
