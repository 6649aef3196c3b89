// The header of a SAM or CRAM file is only text, from which the contigs are taken.
import { ByteList } from '../../base/byte-list.js';
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { hashOf, nameTable } from '../../kernels/name-table.js';
import { packWords } from '../../kernels/structs.js';
import { linesIn } from '../header-lines.js';
import { type Contig, contigCount, contigsIn, parseHeader } from './header.js';

/** BAM's list of contigs says this of any longer one. The text keeps the true length. */
const LONGEST_CONTIG = 0xffffffff;

/** The fields of a line by their tags. One character stands for one byte. */
type Fields = Partial<Record<string, string>>;

function* linesOfType(text: Buffer, type: string): Generator<Fields> {
  for (const line of linesIn(text)) {
    if (!line.startsWith(`@${type}\t`)) continue;
    const fields: Fields = {};
    for (const field of line.split('\r', 1)[0]!.split('\t')) fields[field.slice(0, 2)] = field.slice(3);
    yield fields;
  }
}

/** The lines of one type, such as `RG`. */
export function headerLines(text: Buffer, type: string): Fields[] {
  return [...linesOfType(text, type)];
}

/** A header in the spelling of ./header.ts. */
export function buildHeader(text: Buffer, contigs: Iterable<Contig>): Buffer {
  const list = new ByteList();
  let count = 0;
  for (const { name, length } of contigs) {
    list
      .appendUint32(name.length + 1)
      .append(name)
      .append('\0')
      .appendUint32(Math.min(length, LONGEST_CONTIG));
    count++;
  }
  return Buffer.concat([Buffer.from('BAM\x01'), packWords([text.length]), text, packWords([count]), ...list.chunks]);
}

function badContig(number: number, cause: string, file: string): SeqshardError {
  return new SeqshardError('bad-input', `@SQ line ${number + 1} of the header ${cause}.`, { file });
}

function* declaredContigs(text: Buffer, file: string): Generator<Contig> {
  let number = 0;
  for (const line of linesIn(text)) {
    if (!line.startsWith('@SQ\t')) continue;
    const [name, length = ''] = [/^.*\tSN.([^\t\r]*)/.exec(line)?.[1], /^.*\tLN.([^\t\r]*)/.exec(line)?.[1]];
    if (!name) throw badContig(number, 'has no name (SN)', file);
    if (!/^\+?\d+\s*$/.test(length)) throw badContig(number, `gives ${name} no length (LN)`, file);
    yield { name: Buffer.from(name, 'latin1'), length: Number(length) };
    number++;
  }
}

/** A set of a million names would take 100 MB, so only those enter it whose hash another has too. */
function checkDistinct(header: Buffer, file: string): void {
  const hashes = new Int32Array(contigCount(header));
  let number = 0;
  for (const { name } of contigsIn(header)) hashes[number++] = hashOf(name);
  const shared = new Set(hashes.toSorted().filter((hash, i, sorted) => hash === sorted[i - 1]));
  if (shared.size === 0) return;
  const seen = new Set<string>();
  number = 0;
  for (const contig of contigsIn(header)) {
    if (shared.has(hashes[number]!)) {
      const name = contig.name.toString('latin1');
      if (!isNew(seen, name)) throw badContig(number, `names ${name} a second time`, file);
    }
    number++;
  }
}

export function headerOfText(text: Buffer, file: string): Buffer {
  const header = buildHeader(text, declaredContigs(text, file));
  checkDistinct(header, file);
  return header;
}

function* namesAndAliases(header: Buffer): Generator<[name: Buffer, number: number]> {
  let number = 0;
  for (const { name } of contigsIn(header)) yield [name, number++];
  const { text } = parseHeader(header);
  if (!text.includes('\tAN:')) return;
  number = 0;
  for (const { AN } of linesOfType(text, 'SQ')) {
    for (const name of AN?.split(',') ?? []) yield [Buffer.from(name, 'latin1'), number];
    number++;
  }
}

/** Each contig under its name, and under the alternative names that the header gives it. */
export const contigTable = memoize((header: Buffer) => nameTable({ [Symbol.iterator]: () => namesAndAliases(header) }));
