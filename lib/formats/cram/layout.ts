// Lays out a slice's encodings in kernel memory, as assembly/shared/cram-{codec,slice}.ts declare them.
import type { Heap } from '../../kernels/heap.js';
import type { Encoding, Scheme } from './library.js';

/** In the order of the kernel's `Slice`. */
const SERIES = 'BF CF RI RL AP RG RN MF NS NP TS NF TL FN FC FP DL BB QQ BS IN RS PD HC SC MQ BA QS'.split(' ');
/** The series that serve only one column of the table. */
const COLUMN_OF: Record<string, string> = { RN: 'qname', BA: 'seq', BS: 'seq', QS: 'qual', QQ: 'qual' };

// Ids of encodings. The last two are the kernel's own.
const MISSING = 0;
const EXTERNAL = 1;
const HUFFMAN = 3;
const BYTE_ARRAY_LEN = 4;
const BYTE_ARRAY_STOP = 5;
const BETA = 6;
const SUBEXP = 7;
const GAMMA = 9;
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
  const { codecId, parameters } = encoding;
  if (codecId === EXTERNAL || codecId === BYTE_ARRAY_STOP) return [parameters.blockContentId];
  if (codecId === BYTE_ARRAY_LEN) return [parameters.lengthsEncoding, parameters.valuesEncoding].flatMap(blocksOf);
  return codecId === MISSING || (codecId === HUFFMAN && parameters.bitLengths.every((bits) => bits === 0))
    ? []
    : [CORE];
}

/** The encodings to decode, by series or by tag, and the blocks that they read. */
export interface Choice {
  encodings: Map<string, Encoding | typeof SKIPPED>;
  blocks: Set<BlockId>;
}

/** Skips what the job does not need, unless it is interleaved in a block with something that is decoded. */
export function chooseSeries(scheme: Scheme, needs: readonly string[] | undefined): Choice {
  const all = Object.entries({ ...scheme.dataSeriesEncoding, ...scheme.tagEncoding }) as [string, Encoding][];
  const isNeeded = (key: string): boolean => {
    if (!needs) return true;
    return key.length === 3
      ? needs.some((column) => column.includes('tags'))
      : !COLUMN_OF[key] || needs.includes(COLUMN_OF[key]);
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
    const { codecId, parameters } = encoding;
    switch (codecId) {
      case EXTERNAL:
        return [codecId, blocks.get(parameters.blockContentId)!, 0];
      case BYTE_ARRAY_STOP:
        return [codecId, blocks.get(parameters.blockContentId)!, parameters.stopByte];
      case BYTE_ARRAY_LEN:
        return [codecId, codec(parameters.lengthsEncoding), codec(parameters.valuesEncoding)];
      case HUFFMAN: {
        if (parameters.bitLengths[0] === 0) return [CONSTANT, parameters.symbols[0] ?? 0, 0];
        const codes = huffmanCodes(parameters.symbols, parameters.bitLengths);
        const start = place(heap, codes);
        return [codecId, start, start + 4 * codes.length];
      }
      case BETA:
        return [codecId, parameters.offset, parameters.length];
      case SUBEXP:
        return [codecId, parameters.offset, parameters.K];
      case GAMMA:
        return [codecId, parameters.offset, 0];
      default:
        return [MISSING, 0, 0];
    }
  }
  const codec = (encoding: Parameters<typeof fieldsOf>[0]): number => place(heap, fieldsOf(encoding));

  const tags = new Map(
    [...new Set(scheme.tagIdsDictionary.flat())].map((tag) => {
      const head = Buffer.from(tag.padEnd(4, '\0'), 'latin1').readInt32LE();
      return [tag, [codec(choice.encodings.get(tag)), head]];
    }),
  );
  const tagLists = scheme.tagIdsDictionary.map((list) => place(heap, [...list.flatMap((tag) => tags.get(tag)!), 0]));
  const substitutions = scheme.substitutionMatrix.flatMap((row) => Array.from(row, (base = 'N') => base));
  return [
    blocks.get(CORE)!,
    place(heap, Buffer.from(substitutions.join(''))),
    place(heap, tagLists),
    tagLists.length,
    ...SERIES.map((key) => codec(choice.encodings.get(key))),
  ];
}
