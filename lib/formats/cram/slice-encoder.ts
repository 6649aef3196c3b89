// From BAM records to containers of one slice each. See assembly/cram/encoder.ts.
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import { TAB } from '../../base/text.js';
import { type Arena, Bytes } from '../../kernels/arena.js';
import { kernels, RefusedRecord, words } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { pack, packWords } from '../../kernels/structs.js';
import type { Pinned } from '../../storage/store.js';
import type { Reference } from '../fasta/reference.js';
import type { OpenFile } from '../format.js';
import { blockCompressor } from './block-compressor.js';
import { block, containerHeader, type Counted, counter, type Contents, itf8, sized } from './container-writer.js';
import { ContentType, MANY_CONTIGS } from './container.js';
import type { CramHeader } from './header.js';
import { CORRECTIONS, place } from './layout.js';
import { fillPatches, fillStretch } from './patches.js';
import { BYTE_ARRAY_LEN, BYTE_ARRAY_STOP, EXTERNAL, HUFFMAN, IN_ORDER } from './scheme.js';

const { Lengths, Corrections, ...SERIES } = layouts.Series;
/** A tag's name has two bytes, and the kernel keeps a word for each possible one. */
const TAG_NAMES = 2 ** 16;
/** Reads differ from a wrong reference in three bases of four. No aligner maps a read that differs in even half. */
const MOST_DIFFERING = 0.5;
const LEAST_COMPARED = 2000;
const NO_EMBEDDED_REFERENCE = -1;
/** By a tag's type. */
const VALUE_SIZES: Partial<Record<string, number>> = { A: 1, c: 1, C: 1, s: 2, S: 2, i: 4, I: 4, f: 4, d: 8 };

const idOf = (series: number): number => (series === Corrections ? CORRECTIONS : series + 1);
const encoding = (id: number, ...parameters: Uint8Array[]): Buffer => Buffer.concat([itf8(id), sized(...parameters)]);
const external = (id: number): Buffer => encoding(EXTERNAL, itf8(id));
const stoppedBy = (byte: number, id: number): Buffer => encoding(BYTE_ARRAY_STOP, Buffer.of(byte), itf8(id));
const mapOf = (entries: Uint8Array[][]): Buffer => sized(itf8(entries.length), ...entries.flat());

function seriesEncoding(name: string, id: number): Buffer {
  if (name === 'BB') return encoding(BYTE_ARRAY_LEN, external(idOf(Lengths)), external(id));
  return ['RN', 'IN', 'SC'].includes(name) ? stoppedBy(0, id) : external(id);
}

/** A tag's id is its name and its type, which is also that of its block. */
function tagEncoding(id: number): Buffer {
  const type = String.fromCharCode(id & 0xff);
  if (type === 'Z' || type === 'H') return stoppedBy(TAB, id);
  const size = VALUE_SIZES[type];
  return encoding(BYTE_ARRAY_LEN, size ? encoding(HUFFMAN, itf8(1, size, 1, 0)) : external(id), external(id));
}

export function wrongReference({ url }: Reference, cause: string): SeqshardError {
  const remedy = 'Give --reference the FASTA that the reads were aligned to, or give --no-reference';
  return new SeqshardError('bad-input', `${cause}. ${remedy}.`, { file: url });
}

export interface Container {
  bytes: Buffer;
  /** Where its records end. */
  end: number;
  /** Where its slice starts among its blocks, and how long that is. */
  slice: [landmark: number, size: number];
  counters: Counted[];
}

export type Encoded = Pick<CramHeader, 'contigs' | 'reference'> & { readGroups: Buffer; reads: Pinned; level?: number };

export class SliceEncoder {
  private readonly address: number;
  private readonly series: Bytes[];
  private readonly tagStreams: Bytes;
  private readonly tagLists: Bytes;
  private readonly patches: Bytes;
  /** A kernel's `Slice` whose pool is the encoder's `bases`, so that patches fill those. */
  private readonly patched: number;
  private readonly compress: (id: number, values: Bytes) => Buffer;
  private recordsBefore = 0;

  constructor(
    private readonly encoded: Encoded,
    private readonly warn: OpenFile['warn'],
    arena: Arena,
  ) {
    this.series = Object.values(layouts.Series).map(() => arena.bytes());
    [this.tagStreams, this.tagLists, this.patches] = [arena.bytes(), arena.bytes(), arena.bytes()];
    arena.defer(() => this.tags().forEach(([, values]) => kernels.freeBytes(values.handle)));
    const bases = arena.bytes().handle;
    this.patched = arena.bytes().appendZeros(layouts.Slice.size).start;
    words()[(this.patched + layouts.Slice.at.pool) / 4] = bases;
    const ofSlice = { end: 0, count: 0, contig: 0, first: 0, last: 0, baseCount: 0, compared: 0, differing: 0 };
    const fields = pack(layouts.CramEncoder, {
      series: place(arena, packWords(this.series.map(({ handle }) => handle))),
      tagStreams: this.tagStreams.handle,
      firstStreams: arena.bytes().appendZeros(4 * TAG_NAMES).start,
      tagLists: this.tagLists.handle,
      patches: this.patches.handle,
      bases,
      links: arena.bytes().handle,
      readGroups: place(arena, encoded.readGroups),
      usesReference: encoded.reference !== undefined,
      ...ofSlice,
    });
    this.address = place(arena, fields);
    this.compress = blockCompressor(arena.bytes(), encoded.level);
  }

  field(name: keyof typeof layouts.CramEncoder.at): number {
    return words()[(this.address + layouts.CramEncoder.at[name]) / 4]!;
  }

  /** The container of the first records between two addresses. Undefined if more could join them, unless none will. */
  async next(start: number, end: number, isLast: boolean): Promise<Container | undefined> {
    try {
      if (start === end || !kernels.cutCramSlice(this.address, start, end, isLast)) return undefined;
      this.avoidEmptyStretch();
      const md5 = await this.fetchReference();
      withNotices(this.warn, () => kernels.encodeCramSlice(this.address, start));
      if (this.field('differing') > MOST_DIFFERING * Math.max(LEAST_COMPARED, this.field('compared')))
        this.warn(
          `${this.encoded.reference!.url} differs from most bases of the reads, so it may be the wrong reference. Nothing is lost, but the CRAM is large, and needs this very file.`,
          0,
        );
      return this.container(md5);
    } catch (error) {
      if (!(error instanceof RefusedRecord)) throw error;
      // The reader has moved on, and no longer knows the record's byte.
      throw new SeqshardError(error.code, `a read ${error.message}.`, { file: this.encoded.reads.url });
    }
  }

  /** htslib cannot read a slice of one contig that starts past its end, but can if each read names that contig. */
  private avoidEmptyStretch(): void {
    if (this.field('first') <= (this.encoded.contigs[this.field('contig')]?.length ?? Infinity)) return;
    const { contig, first, last } = layouts.CramEncoder.at;
    for (const [field, value] of [
      [contig, MANY_CONTIGS],
      [first, 0],
      [last, -1],
    ] as const)
      words()[(this.address + field) / 4] = value;
  }

  /** Returns the MD5 of the slice's stretch, if it has one. */
  private async fetchReference(): Promise<string | undefined> {
    const { reference, contigs, reads } = this.encoded;
    if (this.patches.length === 0) return undefined;
    async function check(number: number): Promise<void> {
      const { name } = contigs[number]!;
      if (!reference!.has(name)) throw wrongReference(reference!, `it lacks the contig ${name}`);
    }
    const [number, first] = [this.field('contig'), this.field('first')];
    if (number < 0) return void (await fillPatches(this.patched, this.patches, this.encoded, reads, check));
    await check(number);
    return fillStretch(this.patched, this.patches, reference!, contigs[number]!.name, first - 1, this.field('last'));
  }

  private tags(): [id: number, values: Bytes][] {
    const { size, at } = layouts.TagStream;
    const streams = this.tagStreams.view();
    return Array.from({ length: streams.length / size }, (_, i) => [
      streams.readUIntBE(i * size + at.head, 3),
      new Bytes(streams.readUInt32LE(i * size + at.values)),
    ]);
  }

  private compressionHeader(tagIds: number[]): Buffer {
    const kept = {
      RN: [1],
      AP: [Number(this.field('contig') >= 0)],
      RR: [Number(this.patches.length > 0)],
      SM: Array<number>(5).fill(IN_ORDER),
      TD: sized(this.tagLists.view()),
    };
    // htsjdk wants an encoding even for a series that no read uses.
    const series = Object.entries(SERIES);
    const maps = [
      mapOf(Object.entries(kept).map(([key, value]) => [Buffer.from(key), Buffer.from(value)])),
      mapOf(series.map(([name, number]) => [Buffer.from(name), seriesEncoding(name, idOf(number))])),
      mapOf(tagIds.map((id) => [itf8(id), tagEncoding(id)])),
    ];
    return block(ContentType.compressionHeader, 0, Buffer.concat(maps));
  }

  private container(md5 = '0'.repeat(32)): Container {
    const isUsed = ([, values]: [number, Bytes]): boolean => values.length > 0;
    const tags = this.tags().filter(isUsed);
    const streams = [
      ...this.series.map((values, series): [number, Bytes] => [idOf(series), values]).filter(isUsed),
      ...tags,
    ];
    const scheme = this.compressionHeader(tags.map(([id]) => id));
    const data = [block(ContentType.core, 0, new Uint8Array()), ...streams.map((stream) => this.compress(...stream))];
    for (const [, values] of streams) values.clear();

    const [first, count] = [this.field('first'), this.field('count')];
    const contents: Contents = [this.field('contig'), first, this.field('last') - first + 1, count];
    const ids = itf8(data.length, streams.length, ...streams.map(([id]) => id), NO_EMBEDDED_REFERENCE);
    const fromCounter = Buffer.concat([counter(this.recordsBefore), ids, Buffer.from(md5, 'hex')]);
    const sliceHeader = block(ContentType.sliceHeader, 0, Buffer.concat([itf8(...contents), fromCounter]));
    const blocks = [scheme, sliceHeader, ...data];
    const header = containerHeader(contents, this.recordsBefore, this.field('baseCount'), blocks, [scheme.length]);
    this.recordsBefore += count;

    const bytes = Buffer.concat([header, ...blocks]);
    const [sliceStart, crcSize] = [header.length + scheme.length, 4];
    const sliceEnd = sliceStart + sliceHeader.length;
    return {
      bytes,
      end: this.field('end') >>> 0,
      slice: [scheme.length, bytes.length - sliceStart],
      counters: [
        [0, 4 + itf8(...contents).length, header.length],
        [sliceStart, sliceEnd - crcSize - fromCounter.length, sliceEnd],
      ],
    };
  }
}
