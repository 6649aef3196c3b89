// Lays out a slice's encodings in kernel memory, as assembly/cram/{codec,slice}.ts declare them.
import * as layouts from '#layouts';
import type { Arena } from '../../kernels/arena.js';
import { pack, packWords } from '../../kernels/structs.js';
import type { Block } from './container.js';
import { needsTags } from './needs.js';
import { BYTE_ARRAY_LEN, BYTE_ARRAY_STOP, type Encoding, EXTERNAL, HUFFMAN, MISSING, type Scheme } from './scheme.js';

type SliceField = keyof typeof layouts.Slice.at;
type Series = Extract<SliceField, Uppercase<string>>;
type CodecFields = Record<Series | 'core' | 'corrections' | 'substitutions' | 'tagLists' | 'tagListCount', number>;

/** The kernel's `Slice` has a field for each data series, under its two capitals. */
const SERIES = Object.keys(layouts.Slice.at).filter((field) => /^[A-Z]{2}$/.test(field));
/** The series that serve only one column of the table. */
const COLUMN_OF: Record<string, string> = { RN: 'qname', BA: 'seq', BS: 'seq', QS: 'qual', QQ: 'qual' };

// The kernel's own ids of encodings.
const CONSTANT = layouts.Encoding.Constant;
const SKIPPED = layouts.Encoding.Skipped;

/** The block of bits, among the ids of the external blocks. */
export const CORE = 'core';
/** The id of our own block. See assembly/cram/corrections.ts. */
export const CORRECTIONS = 0x7371;
export type BlockId = number | typeof CORE;

/** Returns the address of a copy, which lasts as long as the arena. */
export function place(arena: Arena, content: Uint8Array | readonly number[]): number {
  return arena.bytes().append(content instanceof Uint8Array ? content : packWords(content)).start;
}

function blocksOf(encoding: Encoding): BlockId[] {
  if ('block' in encoding) return [encoding.block];
  if (encoding.id === BYTE_ARRAY_LEN) return [encoding.lengths, encoding.values].flatMap(blocksOf);
  const isConstant = encoding.id === HUFFMAN && encoding.bitLengths.every((bits) => bits === 0);
  return isConstant || encoding.id === MISSING ? [] : [CORE];
}

/** The encodings to decode, by series or by tag, and the blocks that they read. */
export interface SeriesChoice {
  encodings: Map<string, Encoding | typeof SKIPPED>;
  blocks: Set<BlockId>;
}

/** Skips what the job does not need, unless it is interleaved in a block with something that is decoded. */
export function chooseSeries(scheme: Scheme, needs: readonly string[] | undefined): SeriesChoice {
  const all = [...scheme.encodings];
  const isNeeded = (key: string): boolean => {
    if (!needs) return true;
    const isTag = key.length === 3;
    return isTag ? needsTags(needs) : !COLUMN_OF[key] || needs.includes(COLUMN_OF[key]);
  };
  const blocks = new Set<BlockId>();
  const isDecoded = ([key, encoding]: [string, Encoding]): boolean =>
    isNeeded(key) || blocksOf(encoding).some((id) => blocks.has(id));
  // A series that is decoded may read further blocks, which draw in further series.
  for (let known = -1; known < blocks.size;) {
    known = blocks.size;
    for (const [, encoding] of all.filter(isDecoded)) blocksOf(encoding).forEach((id) => blocks.add(id));
  }
  const encodings: SeriesChoice['encodings'] = new Map(
    all.map((entry) => [entry[0], isDecoded(entry) ? entry[1] : SKIPPED]),
  );
  // Another program may have given the id to a series.
  if (!all.some(([, encoding]) => blocksOf(encoding).includes(CORRECTIONS))) {
    encodings.set('corrections', { id: EXTERNAL, block: CORRECTIONS, stopByte: 0 });
    blocks.add(CORRECTIONS);
  }
  return { encodings, blocks };
}

/** Canonical codes: by length, then by symbol. */
function huffmanCodes(symbols: number[], lengths: number[]): Buffer {
  const sorted = symbols
    .map((symbol, i) => [lengths[i] ?? 0, symbol] as const)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  let code = -1;
  const codes = sorted.map(([length, symbol], i) => {
    code = (code + 1) << (length - (sorted[i - 1]?.[0] ?? 0));
    return pack(layouts.HuffmanCode, { length, code, symbol });
  });
  return Buffer.concat(codes);
}

/** The fields of the kernel's `Slice` that say how to decode it. `contents` are the blocks that the choice reads. */
export function placeCodecs(
  arena: Arena,
  scheme: Scheme,
  choice: SeriesChoice,
  contents: Map<BlockId, Uint8Array>,
): CodecFields {
  const blocks = new Map<BlockId, number>();
  for (const id of [CORE, ...choice.blocks] as BlockId[]) {
    const content = contents.get(id) ?? new Uint8Array();
    const start = place(arena, content);
    blocks.set(id, place(arena, pack(layouts.Block, { at: start, end: start + content.length })));
  }

  function fieldsOf(encoding: Encoding | typeof SKIPPED | undefined): [id: number, first: number, second: number] {
    if (encoding === undefined || encoding === SKIPPED) return [encoding ?? MISSING, 0, 0];
    const { id } = encoding;
    switch (id) {
      case MISSING:
        return [id, 0, 0];
      case EXTERNAL:
      case BYTE_ARRAY_STOP:
        return [id, blocks.get(encoding.block)!, encoding.stopByte];
      case BYTE_ARRAY_LEN:
        return [id, codec(encoding.lengths), codec(encoding.values)];
      case HUFFMAN: {
        if (encoding.bitLengths[0] === 0) return [CONSTANT, encoding.symbols[0] ?? 0, 0];
        const codes = huffmanCodes(encoding.symbols, encoding.bitLengths);
        const start = place(arena, codes);
        return [id, start, start + codes.length];
      }
      default:
        return [id, encoding.offset, encoding.bits];
    }
  }
  function codec(given: Parameters<typeof fieldsOf>[0]): number {
    const [encoding, first, second] = fieldsOf(given);
    return place(arena, pack(layouts.Codec, { encoding, first, second }));
  }

  const tags = new Map(
    [...new Set(scheme.tagLists.flat())].map((tag) => {
      const head = Buffer.from(tag.padEnd(4, '\0'), 'latin1').readInt32LE();
      return [tag, pack(layouts.TagCodec, { codec: codec(choice.encodings.get(tag)), head })];
    }),
  );
  const tagLists = scheme.tagLists.map((list) =>
    place(arena, Buffer.concat([...list.map((tag) => tags.get(tag)!), packWords([0])])),
  );
  return {
    core: blocks.get(CORE)!,
    corrections: choice.encodings.has('corrections') ? codec(choice.encodings.get('corrections')) : 0,
    substitutions: place(arena, Buffer.from(scheme.substitutions)),
    tagLists: place(arena, tagLists),
    tagListCount: tagLists.length,
    ...(Object.fromEntries(SERIES.map((key) => [key, codec(choice.encodings.get(key))])) as Record<Series, number>),
  };
}

export interface Slice {
  contig: number;
  /** 1-based. */
  start: number;
  span: number;
  records: number;
  recordsBefore: number;
  /** Of the reference under it, in hex. Writers leave it out where they have no one stretch. */
  md5?: string;
  blocks: Map<BlockId, Block>;
  embeddedReference?: Block;
}
