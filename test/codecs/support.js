import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { expect } from 'vitest';
import { codecNamed, detectCodec } from '../../lib/codecs/index.js';
import { Window } from '../../lib/codecs/window.js';
import { Arena } from '../../lib/kernels/arena.js';
import { storeFor } from '../../lib/storage/index.js';
import { Source } from '../../lib/storage/read-ahead.js';
import { illuminaFastq } from '../support/fastq.js';
import { job, tool } from '../support/run.js';

export const fastq = (reads, seed = 1, options = {}) => Buffer.from([...illuminaFastq(reads, seed, options)].join(''));

export const through = (program, args, input) => tool(program, args, { input, encoding: null });

export function flipped(bytes, bit) {
  const copy = Buffer.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

/** Expects that a job gives this text back, and returns its summary. */
export async function expectText(file, text, options) {
  const output = `${file}.out.${text[0] === '>'.charCodeAt(0) ? 'fa' : 'fq'}`;
  const summary = await job('convert', file, { output, ...options });
  expect(readFileSync(output).equals(text), `${file} with ${JSON.stringify(options)}`).toBe(true);
  return summary;
}

/** All plain bytes of a file, whatever they are. */
export async function decoded(file) {
  const arena = new Arena();
  try {
    const source = await Source.open(await (await storeFor(file)).pin(file));
    const codec = codecNamed(await detectCodec(source));
    const range = { start: 0, end: source.object.size, from: { block: 0, offset: 0 } };
    const window = await Window.open(source, codec, range, {}, arena);
    const chunks = [];
    for (; await window.more(); window.at = window.end) chunks.push(Buffer.from(window.view()));
    return Buffer.concat(chunks);
  } finally {
    arena[Symbol.dispose]();
  }
}

/** Bytes that take a decoder to its edges: runs of any length, short periods, noise, and few or all letters. */
export function awkwardBytes(random, size) {
  const noise = (length, letters) => Buffer.from(Array.from({ length }, () => random.below(letters)));
  const makers = [
    () => Buffer.alloc(random.pick([3, 4, 5, 255, 256, 259, 260, random.below(size)]), random.below(3)),
    () => Buffer.alloc(random.below(size), noise(random.between(2, 40), 256)),
    () => noise(random.below(size / 4), random.pick([2, 17, 256])),
    () => Buffer.from(Array.from({ length: size / 4 }, () => -Math.log2(1 - random.next()))),
  ];
  return Buffer.concat(Array.from({ length: random.between(1, 6) }, () => random.pick(makers)()));
}

/** One gzip member of one fixed-Huffman block, however long. zlib cannot write that, but igzip does the like. */
export function gzipOfOneBlock(plain) {
  const out = Buffer.alloc(2 * plain.length + 8);
  let bit = 0;
  const put = (value, count) => {
    for (let i = 0; i < count; i++, bit++) out[bit >> 3] |= ((value >> i) & 1) << (bit & 7);
  };
  const putCode = (code, count) => {
    while (count-- > 0) put(code >> count, 1);
  };
  put(0b011, 3);
  const seen = new Map();
  for (let at = 0; at < plain.length;) {
    const word = plain.toString('latin1', at, at + 8);
    const distance = at - seen.get(word);
    seen.set(word, at);
    if (distance > 4 && distance <= 32_768) {
      const extra = 30 - Math.clz32(distance - 1);
      putCode(6, 7);
      putCode(2 * extra + ((distance - 1) >> extra), 5);
      put(distance - 1, extra);
      at += 8;
    } else putCode(0x30 + plain[at++], 8);
  }
  putCode(0, 7);
  const trailer = Buffer.from(Uint32Array.of(crc32(plain), plain.length).buffer);
  return Buffer.concat([Buffer.from('1f8b08000000000000ff', 'hex'), out.subarray(0, Math.ceil(bit / 8)), trailer]);
}
