import * as layouts from '#layouts';
import { memoize } from '../base/memo.js';
import { samHeader } from '../formats/sam/writer.js';
import { kernels, RefusedRecord } from '../kernels/index.js';
import { UNDECLARED_MATE_CONTIG, withNotices } from '../kernels/notices.js';
import { UNMAPPED } from '../kinds/alignments/flags.js';
import { contigTable } from '../kinds/alignments/header-text.js';
import { contigNames, parseHeader } from '../kinds/alignments/header.js';
import { PHRED_OFFSET } from '../kinds/reads/read.js';
import { changedTags, readTags } from './tags.js';
import type { Alignment } from './types.js';
import { cellOf, changesOf } from './values.js';
import { flatViews, scratch, throughKernel, View } from './view.js';

const {
  refId: REF_ID,
  pos: POS,
  lReadName: NAME_LENGTH,
  mapq: MAPQ,
  nCigarOp: CIGAR_LENGTH,
  flag: FLAG,
  lSeq: SEQ_LENGTH,
  nextRefId: NEXT_REF_ID,
  nextPos: NEXT_POS,
  tlen: TLEN,
} = layouts.BamRecord.at;
const NAME = layouts.BamRecord.size;

/**
 * SAM and Parquet hold positions that BAM cannot. In memory such a record has this for its mate's position,
 * and the fields of `Wide` follow its qualities, in 64 bits each.
 */
const WIDE = -(2 ** 31);
const Wide = { pos: 0, nextPos: 8, tlen: 16, size: 24 };
const NO_QUALITY = 0xff;
/** A bit for each CIGAR operation, from the lowest up in the order MIDNSHP=X. */
const CONSUMES_REFERENCE = 0b110001101;
const SAM_FIELDS = ['qname', 'flag', 'rname', 'pos', 'mapq', 'cigar', 'rnext', 'pnext', 'tlen', 'seq', 'qual'];
const [RNAME, CIGAR, RNEXT] = [2, 5, 6];

const BASES = Buffer.from('=ACMGRSVTWYHKDBN');
/** The two letters of each packed byte. */
const BASE_PAIRS = Uint16Array.from({ length: 256 }, (_, byte) => BASES[byte >> 4]! | (BASES[byte & 15]! << 8));
// Two views of one buffer, in which `seq` and `qual` spell their letters.
let quads = new Int32Array(512);
let letters = Buffer.from(quads.buffer);

function makeRoom(bases: number): void {
  if (bases < letters.length) return;
  quads = new Int32Array(bases >> 1);
  letters = Buffer.from(quads.buffer);
}

/** Four bases at a time. It may read a byte too many, which the qualities supply. */
function unpackBases(bytes: Buffer, at: number, length: number, pairs: Uint16Array, out: Int32Array): void {
  for (let i = 0, count = (length + 3) >> 2; i < count; i++, at += 2)
    out[i] = pairs[bytes[at]!]! | (pairs[bytes[at + 1]!]! << 16);
}

/** Keeps a table of the last header in kernel memory, and gives its address. */
function resident(tableOf: (header: Buffer) => Buffer): (header: Buffer) => number {
  const bytes = scratch.bytes();
  let last: Buffer | undefined;
  return (header) => {
    if (header !== last) bytes.clear().append(tableOf(header));
    last = header;
    return bytes.start;
  };
}

const [namesOf, idsOf] = [resident(contigNames), resident(contigTable)];
const contigsOf = memoize((header: Buffer) => parseHeader(header).contigs.map(({ name }) => name.toString()));

function nextRecord(bytes: Buffer, at: number): number {
  return at + 4 + bytes.readInt32LE(at);
}

/** A file's read is taken as it comes, but a program that asks for such a mate has made a mistake. */
function refuseLostMate(notice: string): void {
  if (notice === UNDECLARED_MATE_CONTIG)
    throw new RefusedRecord(0, 'has its mate on a contig that no @SQ line of the header names');
}

class AlignmentView extends View implements Alignment {
  /** Declared only, so that a record whose tags nobody reads costs nothing more. */
  declare private knownTags?: Alignment['tags'];

  get qname(): string | null {
    const { bytes } = this.copy;
    const end = this.cigarStart();
    const name = bytes.toString('utf8', this.at + NAME, bytes[end - 1] === 0 ? end - 1 : end);
    return name === '*' ? null : name;
  }

  get flag(): number {
    return this.copy.bytes.readUInt16LE(this.at + FLAG);
  }

  get rname(): string | null {
    return contigsOf(this.copy.header)[this.int(REF_ID)] ?? null;
  }

  get pos(): number | null {
    return this.long(POS, Wide.pos) + 1 || null;
  }

  get endPos(): number | null {
    const { pos } = this;
    const operations = this.flag & UNMAPPED ? [] : this.operations();
    const span = operations.reduce((sum, word) => sum + (word >>> 4) * ((CONSUMES_REFERENCE >> (word & 15)) & 1), 0);
    return pos && pos + Math.max(span, 1) - 1;
  }

  get mapq(): number {
    return this.copy.bytes[this.at + MAPQ]!;
  }

  get cigar(): string | null {
    const operations = this.operations();
    const cigar = operations.map((word) => `${word >>> 4}${'MIDNSHP=XB'[word & 15] ?? '?'}`).join('');
    // A CIGAR that clips the whole read may stand in for a long one in a tag.
    return cigar.startsWith(`${this.int(SEQ_LENGTH)}S`) ? this.text.split('\t', CIGAR + 1)[CIGAR]! : cigar || null;
  }

  get rnext(): string | null {
    return contigsOf(this.copy.header)[this.int(NEXT_REF_ID)] ?? null;
  }

  get pnext(): number | null {
    return this.long(NEXT_POS, Wide.nextPos) + 1 || null;
  }

  get tlen(): number {
    return this.long(TLEN, Wide.tlen);
  }

  get seq(): string | null {
    const length = this.int(SEQ_LENGTH);
    makeRoom(length);
    unpackBases(this.copy.bytes, this.seqStart(), length, BASE_PAIRS, quads);
    return letters.toString('latin1', 0, length) || null;
  }

  get qual(): string | null {
    const { bytes } = this.copy;
    const [start, length] = [this.qualStart(), this.int(SEQ_LENGTH)];
    if (length === 0 || bytes[start] === NO_QUALITY) return null;
    makeRoom(length);
    for (let i = 0, out = letters; i < length; i++) out[i] = bytes[start + i]! + PHRED_OFFSET;
    return letters.toString('latin1', 0, length);
  }

  get tags(): Alignment['tags'] {
    if (this.knownTags) return this.knownTags;
    const { bytes } = this.copy;
    const start = this.qualEnd() + (this.isWide() ? Wide.size : 0);
    const tags = readTags(bytes, start, nextRecord(bytes, this.at));
    if (!tags) throw this.damaged(`the read "${this.qname}" has a malformed tag.`);
    // CG may be no tag, but the home of a long CIGAR.
    if (tags.CG !== undefined && !this.text.includes('\tCG:')) delete tags.CG;
    return (this.knownTags = Object.freeze(tags));
  }

  get text(): string {
    return this.line('utf8');
  }

  with({ tags = {}, ...fields }: Parameters<Alignment['with']>[0]): this {
    const cells = this.line('latin1').split('\t');
    if (cells[RNEXT] === '=') cells[RNEXT] = cells[RNAME]!;
    for (const [name, value] of changesOf(fields, SAM_FIELDS))
      cells[SAM_FIELDS.indexOf(name)] = cellOf(name, value ?? (name === 'pos' || name === 'pnext' ? 0 : '*'));
    const spelled = changedTags(this, cells.splice(SAM_FIELDS.length), tags);
    const line = Buffer.from(`${[...cells, ...spelled].join('\t')}\n`, 'latin1');
    const ids = idsOf(this.copy.header);
    try {
      const record = throughKernel(line, (start, end, out) =>
        withNotices(refuseLostMate, () => kernels.samToBam(start, end, ids, out)),
      );
      return new AlignmentView(this.derived(Buffer.from(record)), 0) as this;
    } catch (error) {
      throw error instanceof RefusedRecord ? new RangeError(`the changed read ${error.message}.`) : error;
    }
  }

  private line(encoding: BufferEncoding): string {
    const { bytes, header } = this.copy;
    const names = namesOf(header);
    try {
      const record = bytes.subarray(this.at, nextRecord(bytes, this.at));
      const line = throughKernel(record, (start, end, out) => kernels.bamToSam(start, end, names, out));
      return line.toString(encoding, 0, line.length - 1);
    } catch (error) {
      throw error instanceof RefusedRecord ? this.damaged(`the read "${this.qname}" ${error.message}.`) : error;
    }
  }

  private int(field: number): number {
    return this.copy.bytes.readInt32LE(this.at + field);
  }

  /** A field that a wide record keeps after its qualities, at the offset `wide`. */
  private long(field: number, wide: number): number {
    return this.isWide() ? Number(this.copy.bytes.readBigInt64LE(this.qualEnd() + wide)) : this.int(field);
  }

  private isWide(): boolean {
    return this.int(NEXT_POS) === WIDE;
  }

  private operations(): number[] {
    const words = [];
    for (let at = this.cigarStart(), end = this.seqStart(); at < end; at += 4)
      words.push(this.copy.bytes.readUInt32LE(at));
    return words;
  }

  private cigarStart(): number {
    return this.at + NAME + this.copy.bytes[this.at + NAME_LENGTH]!;
  }

  private seqStart(): number {
    return this.cigarStart() + 4 * this.copy.bytes.readUInt16LE(this.at + CIGAR_LENGTH);
  }

  private qualStart(): number {
    return this.seqStart() + ((this.int(SEQ_LENGTH) + 1) >>> 1);
  }

  private qualEnd(): number {
    return this.qualStart() + this.int(SEQ_LENGTH);
  }
}

export const alignmentViews = flatViews(AlignmentView, nextRecord, (header) => ({
  text: samHeader(header).toString(),
}));
