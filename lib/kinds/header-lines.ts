// What the kinds share to work on the lines of a header, above all to make one header of several.
// Lines are Latin-1, so that a character is a byte.
import { isNew } from '../base/collections.js';
import { SeqshardError, shownName } from '../base/errors.js';
import { readable } from '../base/text.js';

const LONGEST_QUOTE = 200;
const TEXT_AT_ONCE = 16_384;

export interface NamedHeader {
  /** How a message names where it came from. */
  file: string;
  /** In the kind's spelling. */
  header: Buffer;
}

/**
 * Makes a header under which the records of each of at least one header mean what they did, or refuses.
 * It claims no order of the records, unless `keepsOrder` says that the first header's holds for all.
 * `warn` hears of each line that is left out, though it says something else than the one that stays.
 */
export type MergeHeaders = (
  headers: AsyncIterable<NamedHeader> | Iterable<NamedHeader>,
  options?: { keepsOrder?: boolean; warn?: (message: string) => void },
) => Promise<Buffer>;

/** The files of a dataset all have one header, which need be parsed only once. */
export async function* withoutRepeats(headers: Parameters<MergeHeaders>[0]): AsyncGenerator<NamedHeader> {
  let last: Buffer | undefined;
  for await (const named of headers) {
    if (!last?.equals(named.header)) yield named;
    last = named.header;
  }
}

/** What a file's header says. */
export interface Claim {
  file: string;
  line: string;
}

const quote = ({ line }: Claim): string =>
  readable(line.slice(0, LONGEST_QUOTE)).replace(/\p{Cc}/gu, ' ') + (line.length > LONGEST_QUOTE ? '…' : '');

export function conflict(earlier: Claim, later: Claim): SeqshardError {
  const message = `its header has ${quote(later)}, but that of ${shownName(earlier.file)} has ${quote(earlier)}, so their records cannot go under one header.`;
  return new SeqshardError('bad-input', message, { file: later.file });
}

/** Refuses two lists that differ, by their first difference. */
export function checkSameList(noun: string, ...lists: [earlier: FileList, later: FileList]): void {
  const [{ items: a }, { items: b }] = lists;
  const at = (a.length > b.length ? a : b).findIndex((_, i) => a[i] !== b[i]);
  if (at < 0) return;
  const [earlier, later] = lists.map(({ file, items }) => ({
    file,
    line: at < items.length ? `${items[at]} as ${noun} ${at + 1}` : `no ${noun} ${at + 1}`,
  }));
  throw conflict(earlier!, later!);
}

export interface FileList {
  file: string;
  items: readonly string[];
}

/** One line at a time, without its newline, for a header that may have millions. */
export function* linesIn(text: Buffer): Generator<string> {
  for (let start = 0, end; start < text.length; start = end) {
    end = text.indexOf('\n', start + TEXT_AT_ONCE) + 1 || text.length;
    yield* text.toString('latin1', start, end).replace(/\n$/, '').split('\n');
  }
}

export function linesOfHeader(text: Buffer): string[] {
  return text.toString('latin1').split(/\r?\n/).filter(Boolean);
}

export function textOfHeader(lines: readonly string[]): Buffer {
  return Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
}

export interface LineRules {
  /** Equal for two lines that define one thing. */
  keyOf(line: string): string;
  /** The line that stands for two of one key, or undefined if they conflict. */
  reconcile(earlier: string, later: string): string | undefined;
  /** Whether a line that gives way to another of its key takes something with it. */
  isMissed(left: string, kept: string): boolean;
}

/** The lines of several headers, each thing once, in the order in which they first came. */
export class LineUnion {
  private readonly claims = new Map<string, Claim>();

  constructor(
    private readonly rules: LineRules,
    private readonly warn?: (message: string) => void,
  ) {}

  get lines(): string[] {
    return [...this.claims.values()].map(({ line }) => line);
  }

  /** Where one header defines a thing twice, the first holds. */
  add(file: string, lines: readonly string[]): void {
    const seen = new Set<string>();
    for (const later of lines) {
      const key = this.rules.keyOf(later);
      const earlier = this.claims.get(key);
      if (!isNew(seen, key)) {
        this.leaveOut({ file, line: later }, earlier!.line);
        continue;
      }
      const line = earlier && earlier.line !== later ? this.rules.reconcile(earlier.line, later) : later;
      if (line === undefined) throw conflict(earlier!, { file, line: later });
      if (line !== earlier?.line) this.claims.set(key, { file, line });
      if (earlier) this.leaveOut(line === later ? earlier : { file, line: later }, line);
    }
  }

  private leaveOut(left: Claim, kept: string): void {
    if (left.line === kept || !this.warn || !this.rules.isMissed(left.line, kept)) return;
    const lines = `${quote(left)} is left out of the merged header, which has ${quote({ ...left, line: kept })}`;
    this.warn(`${shownName(left.file)}: ${lines}.`);
  }
}

/** Returns a function that leaves out of a text the lines of all contigs but some. `contigOf` gets Latin-1. */
export function lineNarrower(
  text: Buffer,
  contigOf: (line: string) => string | undefined,
): (contigs: readonly (string | null)[]) => Buffer {
  const endOf = (start: number): number => text.indexOf('\n', start) + 1 || text.length;
  const others: number[] = [];
  const byContig = new Map<string | null, number[]>();
  for (let start = 0; start < text.length; start = endOf(start)) {
    const contig = contigOf(text.toString('latin1', start, endOf(start)));
    const name = contig && readable(contig);
    if (name) byContig.set(name, (byContig.get(name) ?? []).concat(start));
    else others.push(start);
  }
  return (contigs) => {
    const starts = [...others, ...contigs.flatMap((name) => byContig.get(name) ?? [])].sort((a, b) => a - b);
    return Buffer.concat(starts.map((start) => text.subarray(start, endOf(start))));
  };
}

/** Each added line takes the place of the line with its key, or else comes last. */
export function withLines(
  lines: readonly string[],
  added: readonly string[],
  keyOf: (line: string) => string,
): string[] {
  const byKey = new Map(added.map((line) => [keyOf(line), line]));
  const known = new Set(lines.map(keyOf));
  const fresh = [...byKey].filter(([key]) => !known.has(key)).map(([, line]) => line);
  return [...lines.map((line) => byKey.get(keyOf(line)) ?? line), ...fresh];
}
