// Holding the contigs that a job asks for against those that its inputs have.
import { SeqshardError, shownName } from '../../../base/errors.js';
import { grouped } from '../../../base/numbers.js';
import type { Region } from '../../../genome/regions/regions.js';

const LISTED_CONTIGS = 5;

/** The same for the usual spellings of one contig: chr20 and 20, chrM and MT. */
function gist(name: string): string {
  return name.toLowerCase().replace(/^chr/, '').replace(/^mt$/, 'm');
}

export function isNear(name: string, other: string): boolean {
  return gist(name) === gist(other);
}

/** A test of whether a contig is near any of many names. */
export function nearAny(names: Iterable<string>): (contig: string) => boolean {
  const gists = new Set(Array.from(names, gist));
  return (contig) => gists.has(gist(contig));
}

function listed(names: readonly string[]): string {
  return names.slice(0, LISTED_CONTIGS).join(', ') + (names.length > LISTED_CONTIGS ? ' and more' : '');
}

/** `names` are what one region could mean, likeliest first. */
export function unknownContig(names: readonly string[], known: ReadonlySet<string>, file?: string): SeqshardError {
  const name = names[0]!;
  const stem = name.slice(0, Math.max(0, name.lastIndexOf(':')));
  if (names.length === 1 && known.has(stem)) return badRange(name);
  const all = [...known];
  const near = all.find((other) => [...names, stem].some((asked) => isNear(asked, other)));
  const some = listed(all);
  const advice = near ? ` Did you mean ${near}?` : some && ` The contigs are ${some}.`;
  return new SeqshardError('usage', `there is no contig ${name}.${advice}`, { file });
}

/** What the headers leave open about the contigs of one regions file. */
export interface FileContigs {
  file: string;
  undeclared: string[];
  hasDeclared: boolean;
}

/**
 * A file of regions is often made for a larger reference than the input's, so its absent contigs give only a warning.
 * If all are absent and one has a near match, the two spell their contigs differently, and that is an error.
 */
export function absentContigWarnings(
  { file, undeclared, hasDeclared }: FileContigs,
  known: ReadonlySet<string>,
): string[] {
  const absent = undeclared.filter((name) => !known.has(name));
  if (absent.length === 0) return [];
  const misspelt = !hasDeclared && absent.length === undeclared.length && absent.find(nearAny(known));
  if (misspelt) throw unknownContig([misspelt], known, file);
  const count = absent.length === 1 ? 'a contig' : `${grouped(absent.length)} contigs`;
  return [`${shownName(file)}: the regions on ${count} that the input lacks are skipped: ${listed(absent)}.`];
}

export function badRange(text: string): SeqshardError {
  return new SeqshardError('usage', `the region ${text} has no valid range. Write it as contig:100-200, start first.`);
}

/** The meanings of a region whose contig is declared: one at most. */
export function declaredMeanings(meanings: readonly Region[], declared: ReadonlySet<string>): Region[] {
  const found = meanings.filter(({ contig }) => declared.has(contig));
  if (found.length < 2) return found;
  const [part, whole] = found.map(({ contig }) => contig) as [string, string];
  const message = `the region ${whole} is ambiguous. Write {${whole}} for that contig, or {${part}}${whole.slice(part.length)}.`;
  throw new SeqshardError('usage', message);
}
