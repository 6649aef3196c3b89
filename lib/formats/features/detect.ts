import type { Dialect } from '../../kinds/features/feature.js';
import { leadingText } from '../stream/lines.js';

export const EXTENSIONS: Record<Dialect, string[]> = {
  bed: ['.bed'],
  narrowpeak: ['.narrowpeak'],
  gff3: ['.gff3', '.gff'],
  gtf: ['.gtf', '.gff2'],
};

/** Comments, and UCSC's settings. A contig may be called "track" too. */
export const NOTE = /^(#|(track|browser)( +[^\d ]|\t\w+=| *$))/;
/** The names of a BED's columns, as R and spreadsheets write them. */
export const TITLES = /^(chr|chrom|chromosome|contig|seqnames?)\s+[a-z]/i;

/** The pattern of a start or an end: digits, or a number such as 1e+05. */
export const POSITION = String.raw`\d+(?:(?:\.\d+)?[eE]\+?\d+)?`;

const GFF_LINE = new RegExp(String.raw`^([^\t]*\t){3}${POSITION}\t${POSITION}\t[^\t]*\t[-+.?]\t[012.](\t|$)`);
const BED_LINE = new RegExp(String.raw`^([^\t]+\t${POSITION}\t| *\S+\s+${POSITION}\s+)${POSITION}(\s|$)`);
/** No BED has ten columns that are all standard, so these are peaks whatever the file is called. */
const PEAK_LINE = /^(\S+\s+){5}[-+.](\s+-?\d[-+.\de]*){3}\s+-?\d+$/i;

export function dialectByName(name: string): Dialect | undefined {
  const stem = name.toLowerCase().replace(/(\.(b?gz|bz2|xz|zstd?))?(\?.*)?$/, '');
  return (Object.keys(EXTENSIONS) as Dialect[]).find((dialect) =>
    EXTENSIONS[dialect].some((end) => stem.endsWith(end)),
  );
}

/** Only `key=value` and `key "value"` are sure signs. GFF2 also allows `key value`, which free text looks like. */
function dialectByAttributes(lines: readonly string[], declared: Dialect | undefined): Dialect | undefined {
  const separator = lines.map((line) => /^ *[^\s=;]+(=| +\S)/.exec(line.split('\t')[8] ?? '')?.[1]).find(Boolean);
  if (separator === undefined) return declared;
  return separator === '=' ? 'gff3' : separator.endsWith('"') ? 'gtf' : (declared ?? 'gtf');
}

/** Judges by the first features, then by what the header declares, then by the file's name. */
export function dialectOf(head: Buffer, name: string): Dialect | undefined {
  const text = leadingText(head);
  const lines = text.split(/\r*\n/).filter((line) => line.trim() && !NOTE.test(line));
  const first = lines.find((line) => GFF_LINE.test(line) || !TITLES.test(line)) ?? '';
  const named = dialectByName(name);
  const version = /^##gff-version\s+(\d)/m.exec(text)?.[1];
  const declared = version === undefined ? undefined : version === '3' ? 'gff3' : 'gtf';

  if (BED_LINE.test(first) && (named === 'bed' || !GFF_LINE.test(first))) {
    const saysPeaks = named === 'narrowpeak' || /^track .*\btype=narrowPeak/m.test(text);
    return saysPeaks || PEAK_LINE.test(first) ? 'narrowpeak' : 'bed';
  }
  if (GFF_LINE.test(first)) return dialectByAttributes(lines, declared) ?? (named === 'gtf' ? 'gtf' : 'gff3');
  return declared ?? named ?? (!first && /^(track|browser) /m.test(text) ? 'bed' : undefined);
}
