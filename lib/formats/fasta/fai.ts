// The indexes of FASTA: reading a .fai and a .gzi, and working out the entries of a .fai from a file's lines.
import { asSeqshardError } from '../../base/errors.js';
import { MIB } from '../../base/sizes.js';
import { pin } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';

/** Plan holds the index whole. A larger one is of short sequences. */
const LARGEST_INDEX = 16 * MIB;

export interface FaiEntry {
  name: string;
  length: number;
  /** The byte of its first base, and the byte after its last. */
  start: number;
  end: number;
  lineBases: number;
  lineWidth: number;
}

export type Sequence = Omit<FaiEntry, 'end'>;

/** Where a BGZF block starts, in the file and in its plain bytes. */
export type GziEntry = [stored: number, plain: number];

function parseEntry(line: string): FaiEntry {
  const [, length = NaN, start = NaN, lineBases = NaN, lineWidth = NaN] = line.split('\t').map(Number);
  const lineEnds = length && Math.floor((length - 1) / lineBases) * (lineWidth - lineBases);
  return { name: line.split('\t', 1)[0]!, length, start, end: start + length + lineEnds, lineBases, lineWidth };
}

/** An index, whole. Undefined if it is missing or too large. */
async function readSmallFile(url: string): Promise<Buffer | undefined> {
  try {
    const object = await pin(url);
    return object.size > LARGEST_INDEX ? undefined : await (await Source.open(object)).read(0, object.size);
  } catch (error) {
    if (asSeqshardError(error).code === 'unavailable') throw error;
    return undefined;
  }
}

function isSound({ length, start, end, lineBases, lineWidth }: FaiEntry): boolean {
  const numbers = [length, start - 1, end, lineBases, lineWidth - lineBases];
  return numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
}

export async function readFai(url: string): Promise<FaiEntry[] | undefined> {
  const entries = (await readSmallFile(url))?.toString().trim().split('\n').map(parseEntry);
  return entries?.every(isSound) ? entries : undefined;
}

/** A .gzi is a count and then pairs of offsets, each in 64 bits. It leaves out the first block. */
export async function readGzi(url: string): Promise<GziEntry[] | undefined> {
  const bytes = await readSmallFile(url);
  if (!bytes || bytes.length % 16 !== 8) return undefined;
  const word = (index: number): number => Number(bytes.readBigUInt64LE(8 * index));
  return Array.from({ length: (bytes.length + 8) / 16 }, (_, i) => (i ? [word(2 * i - 1), word(2 * i)] : [0, 0]));
}

/** Takes a FASTA's lines, `count` of one shape at a time. `bases` is a line's length without trailing white space. */
export function lineIndexer(
  refusal: (cause: string) => Error,
  sequences: Sequence[],
): (start: number, width: number, bases: number, name?: string, count?: number) => void {
  // Only a sequence's last line may differ from its first.
  let hasEnded = false;
  return (start, width, bases, name, count = 1) => {
    const sequence = sequences.at(-1);
    if (name !== undefined) sequences.push({ name, length: 0, start: start + width, lineBases: 0, lineWidth: 0 });
    else if (bases > 0) {
      if (!sequence) throw refusal('it is not FASTA');
      if (sequence.length === 0) Object.assign(sequence, { start, lineBases: bases, lineWidth: width });
      else if (
        hasEnded ||
        bases > sequence.lineBases ||
        (count > 1 && (bases !== sequence.lineBases || width !== sequence.lineWidth))
      )
        throw refusal(`the lines of ${sequence.name} differ in length`);
      sequence.length += bases * count;
    }
    hasEnded = bases !== sequence?.lineBases || width !== sequence.lineWidth;
  };
}
