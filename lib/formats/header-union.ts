// What the kinds share to make one header of several. Lines are Latin-1, so that a character is a byte.
import { SeqshardError, shownName } from '../errors.js';

const LONGEST_QUOTE = 200;

export interface NamedHeader {
  /** How a message names where it came from. */
  file: string;
  /** In the kind's spelling. */
  header: Buffer;
}

/**
 * Makes a header under which the records of each of at least one header mean what they did, or refuses.
 * It claims no order of the records, unless `keepsOrder` says that the first header's holds for all.
 */
export type MergeHeaders = (
  headers: AsyncIterable<NamedHeader> | Iterable<NamedHeader>,
  options?: { keepsOrder?: boolean },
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

export function conflict(earlier: Claim, later: Claim): SeqshardError {
  const quote = ({ line }: Claim): string =>
    Buffer.from(line.slice(0, LONGEST_QUOTE), 'latin1')
      .toString()
      .replace(/\p{Cc}/gu, ' ') + (line.length > LONGEST_QUOTE ? '…' : '');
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
}

/** The lines of several headers, each thing once, in the order in which they first came. */
export class LineUnion {
  private readonly claims = new Map<string, Claim>();

  constructor(private readonly rules: LineRules) {}

  get lines(): string[] {
    return [...this.claims.values()].map(({ line }) => line);
  }

  /** Where one header defines a thing twice, the first holds. */
  add(file: string, lines: readonly string[]): void {
    const seen = new Set<string>();
    for (const later of lines) {
      const key = this.rules.keyOf(later);
      if (seen.size === seen.add(key).size) continue;
      const earlier = this.claims.get(key);
      const line = earlier && earlier.line !== later ? this.rules.reconcile(earlier.line, later) : later;
      if (line === undefined) throw conflict(earlier!, { file, line: later });
      if (line !== earlier?.line) this.claims.set(key, { file, line });
    }
  }
}
