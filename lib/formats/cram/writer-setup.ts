// What plan settles for a new CRAM: its header's text, and whether the reference fits the reads.
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { grouped } from '../../base/numbers.js';
import { MIB } from '../../base/sizes.js';
import { Arena } from '../../kernels/arena.js';
import { nameTable } from '../../kernels/name-table.js';
import { contigsIn } from '../../kinds/alignments/header.js';
import { linesOfHeader, textOfHeader } from '../../kinds/header-lines.js';
import { indexReference, type ReferenceIndex } from '../fasta/reference-index.js';
import { Reference } from '../fasta/reference.js';
import type { Preview, Target } from '../format.js';
import { defaultReadOptions } from '../options.js';
import { samHeader } from '../sam/writer.js';
import { contigsOf, groupIdsOf } from './header.js';
import { type Encoded, SliceEncoder, wrongReference } from './slice-encoder.js';

const MD5_LENGTH = 32;
const NO_MD5 = '-'.repeat(MD5_LENGTH);
const SAMPLE_SIZE = MIB / 4;

export interface CramSetup {
  reference?: ReferenceIndex;
  /** Those of all contigs, back to back. */
  md5s?: string;
  inputSize: number;
}

const described = memoize((header: Buffer) => {
  const text = samHeader(header);
  // Programs number the groups after a repeated ID differently, so those stay plain tags.
  const [ids, seen] = [groupIdsOf(text), new Set<string>()];
  const repeat = ids.findIndex((id) => !isNew(seen, id));
  const readGroups = (repeat < 0 ? ids : ids.slice(0, repeat)).map((id, i) => [Buffer.from(id, 'latin1'), i] as const);
  return { contigs: contigsOf(text), readGroups: nameTable(readGroups) };
});
const referenceOf = memoize((index: ReferenceIndex) => new Reference(index));

export function encodedAs({ url, header, options }: Target, { reference, inputSize }: CramSetup): Encoded {
  return {
    ...described(header),
    reference: reference && referenceOf(reference),
    reads: { url, size: inputSize },
    level: options.level,
  };
}

export function headerText({ header }: Target, { md5s }: CramSetup): Buffer {
  if (md5s === undefined) return samHeader(header);
  let at = 0;
  const withMd5 = (line: string): string => {
    const md5 = md5s.slice(at, (at += MD5_LENGTH));
    return line.includes('\tM5:') || md5 === NO_MD5 ? line : `${line}\tM5:${md5}`;
  };
  return textOfHeader(
    linesOfHeader(samHeader(header)).map((line) => (line.startsWith('@SQ\t') ? withMd5(line) : line)),
  );
}

/** The reference may lack a contig on which no read is mapped. */
async function checkedMd5s({ contigs }: Encoded, reference: Reference): Promise<string> {
  for (const { name, length } of contigs) {
    const own = reference.lengthOf(name) ?? length;
    if (own !== length)
      throw wrongReference(
        reference,
        `its ${name} has ${grouped(own)} bases, and that of the reads ${grouped(length)}`,
      );
  }
  const md5s: string[] = [];
  for (const { name, md5 } of contigs) {
    md5s.push(reference.has(name) ? await reference.md5(name) : NO_MD5);
    if (md5 && reference.has(name) && md5 !== md5s.at(-1))
      throw wrongReference(reference, `its ${name} has another MD5 than the header of the reads says`);
  }
  return md5s.join('');
}

/** The encoder refuses a read on a contig that the reference lacks. */
async function tryFirstReads(encoded: Encoded, preview: Preview): Promise<void> {
  using arena = new Arena();
  const records = arena.bytes();
  await preview.sample(({ start, end }) => records.length < SAMPLE_SIZE && records.appendRange(start, end));
  await new SliceEncoder({ ...encoded, level: 0 }, () => undefined, arena).next(records.start, records.end, true);
}

export async function prepareCram(target: Target, preview: Preview): Promise<CramSetup> {
  const { url: file, header, options } = target;
  const { contigs } = described(header);
  const names = Array.from(contigsIn(header), ({ name }) => name.toString());
  if (names.length !== contigs.length || names.some((name, i) => name !== contigs[i]!.name))
    throw new SeqshardError(
      'bad-input',
      "the input's @SQ lines differ from its list of contigs, and CRAM has only the lines. Mend them with samtools reheader.",
      { file },
    );
  const { inputSize } = preview;
  if (options.noReference || contigs.length === 0) return { inputSize };
  if (options.reference === undefined)
    throw new SeqshardError(
      'usage',
      'CRAM stores reads against their reference. Give --reference, or --no-reference.',
      { file },
    );
  const setup = { inputSize, reference: await indexReference(options.reference, new Set(names), defaultReadOptions()) };
  const encoded = encodedAs(target, setup);
  const md5s = await checkedMd5s(encoded, encoded.reference!);
  if (preview.isAsWritten && md5s.includes(NO_MD5)) await tryFirstReads(encoded, preview);
  return { ...setup, md5s };
}
