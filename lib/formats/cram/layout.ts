// Lays out a slice's encodings in kernel memory, as assembly/shared/cram-{codec,slice}.ts declare them.
import type { Heap } from '../../kernels/heap.js';
import { needsTags } from './needs.js';
import { BYTE_ARRAY_LEN, BYTE_ARRAY_STOP, type Encoding, EXTERNAL, HUFFMAN, MISSING, type Scheme } from './scheme.js';

/** In the order of the kernel's `Slice`. */
const SERIES = 'BF CF RI RL AP RG RN MF NS NP TS NF TL FN FC FP DL BB QQ BS IN RS PD HC SC MQ BA QS'.split(' ');
/** The series that serve only one column of the table. */
const COLUMN_OF: Record<string, string> = { RN: 'qname', BA: 'seq', BS: 'seq', QS: 'qual', QQ: 'qual' };

// The kernel's own ids of encodings.
const CONSTANT = 10;
const SKIPPED = 11;

/** The block of bits, among the ids of the external blocks. */
export const CORE = 'core';
export type BlockId = number | typeof CORE;

/** Returns the address of a copy, which lasts as long as the heap. */
export function place(heap: Heap, content: Uint8Array | readonly number[]): number {
  return heap.bytes().append(content instanceof Uint8Array ? content : new Uint8Array(Int32Array.from(content).buffer))
    .start;
}

function blocksOf(encoding: Encoding): BlockId[] {
  if ('block' in encoding) return [encoding.block];
  if (encoding.id === BYTE_ARRAY_LEN) return [encoding.lengths, encoding.values].flatMap(blocksOf);
  const isConstant = encoding.id === HUFFMAN && encoding.bitLengths.every((bits) => bits === 0);
  return isConstant || encoding.id === MISSING ? [] : [CORE];
}

/** The encodings to decode, by series or by tag, and the blocks that they read. */
export interface Choice {
  encodings: Map<string, Encoding | typeof SKIPPED>;
  blocks: Set<BlockId>;
}

/** Skips what the job does not need, unless it is interleaved in a block with something that is decoded. */
export function chooseSeries(scheme: Scheme, needs: readonly string[] | undefined): Choice {
  const all = [...scheme.encodings];
  const isNeeded = (key: string): boolean => {
    if (!needs) return true;
    return key.length === 3 ? needsTags(needs) : !COLUMN_OF[key] || needs.includes(COLUMN_OF[key]);
  };
  const blocks = new Set<BlockId>();
  const isDecoded = ([key, encoding]: [string, Encoding]): boolean =>
    isNeeded(key) || blocksOf(encoding).some((id) => blocks.has(id));
  for (let known = -1; known < blocks.size;) {
    known = blocks.size;
    for (const [, encoding] of all.filter(isDecoded)) blocksOf(encoding).forEach((id) => blocks.add(id));
  }
  return { encodings: new Map(all.map((entry) => [entry[0], isDecoded(entry) ? entry[1] : SKIPPED])), blocks };
}

/** Canonical codes: by length, then by symbol. */
function huffmanCodes(symbols: number[], lengths: number[]): number[] {
  const sorted = symbols
    .map((symbol, i) => [lengths[i] ?? 0, symbol] as const)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  let code = -1;
  return sorted.flatMap(([length, symbol], i) => [
    length,
    (code = (code + 1) << (length - (sorted[i - 1]?.[0] ?? 0))),
    symbol,
  ]);
}

/** The fields of the kernel's `Slice` from `core` on. `contents` are the blocks that the choice reads. */
export function placeCodecs(heap: Heap, scheme: Scheme, choice: Choice, contents: Map<BlockId, Uint8Array>): number[] {
  const blocks = new Map<BlockId, number>();
  for (const id of [CORE, ...choice.blocks] as BlockId[]) {
    const content = contents.get(id) ?? new Uint8Array();
    const start = place(heap, content);
    blocks.set(id, place(heap, [start, start + content.length]));
  }

  function fieldsOf(encoding: Encoding | typeof SKIPPED | undefined): number[] {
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
        const start = place(heap, codes);
        return [id, start, start + 4 * codes.length];
      }
      default:
        return [id, encoding.offset, encoding.bits];
    }
  }
  const codec = (encoding: Parameters<typeof fieldsOf>[0]): number => place(heap, fieldsOf(encoding));

  const tags = new Map(
    [...new Set(scheme.tagLists.flat())].map((tag) => {
      const head = Buffer.from(tag.padEnd(4, '\0'), 'latin1').readInt32LE();
      return [tag, [codec(choice.encodings.get(tag)), head]];
    }),
  );
  const tagLists = scheme.tagLists.map((list) => place(heap, [...list.flatMap((tag) => tags.get(tag)!), 0]));
  return [
    blocks.get(CORE)!,
    place(heap, Buffer.from(scheme.substitutions)),
    place(heap, tagLists),
    tagLists.length,
    ...SERIES.map((key) => codec(choice.encodings.get(key))),
  ];
}
