// samtools writes few of CRAM's bit encodings, but reads them all. So this file is put together here.
import { crc32, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { samtoolsText } from '../support/cram.js';
import { randomFrom } from '../support/random.js';
import { job, scratch } from '../support/run.js';
import { expectConverts } from './support.js';

const at = scratch();
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const int32 = (value) => Buffer.from(Int32Array.of(value).buffer);
const itf8 = (value) =>
  value < 0 ? [255, 255, 255, 255, 15] : value < 128 ? [value] : [128 | (value >> 8), value & 255];
const numbers = (...values) => bytes(...values.map(itf8));
const sized = (...parts) => bytes(itf8(bytes(...parts).length), ...parts);
const withCrc = (...parts) => bytes(...parts, int32(crc32(bytes(...parts))));
const block = (type, content) => withCrc([0, type], numbers(0, content.length, content.length), content);
const map = (entries) => sized(itf8(Object.keys(entries).length), ...Object.entries(entries).flat());

function container(records, blocks, landmarks) {
  const fields = numbers(-1, 0, 0, records, 0, 0, blocks.length, landmarks.length, ...landmarks);
  return bytes(withCrc(int32(bytes(...blocks).length), fields), ...blocks);
}

const encoding = (id, ...parameters) => bytes([id], sized(numbers(...parameters)));
const constant = (value) => encoding(3, 1, value, 1, 0);
const beta = (value, bits) => (bits ? value.toString(2).padStart(bits, '0').slice(-bits) : '');
const gamma = (value) => '0'.repeat(Math.log2(value)) + value.toString(2);
function subexponential(value, k) {
  const bits = Math.max(k, Math.floor(Math.log2(value)));
  return `${'1'.repeat(value < 2 ** k ? 0 : bits - k + 1)}0${beta(value, bits)}`;
}

test('Huffman, beta, gamma and subexponential codes are read as by samtools', async () => {
  const random = randomFrom(4);
  const BASE_CODES = { T: '0', A: '10', C: '110', G: '111' };
  const series = {
    BF: encoding(9, 1),
    CF: constant(1),
    RL: encoding(7, 0, 2),
    AP: constant(0),
    RG: constant(-1),
    TL: constant(0),
    BA: encoding(3, 4, ...Buffer.from('GCAT'), 4, 3, 3, 2, 1),
    QS: encoding(6, 3, 6),
  };
  const reads = Array.from({ length: 40 }, (_, i) => random.text(i + 1));
  const bits = reads.flatMap((seq) => [
    gamma(random.pick([4, 20, 516]) + 1),
    subexponential(seq.length, 2),
    ...[...seq].map((base) => BASE_CODES[base]),
    ...[...seq].map(() => beta(random.between(3, 60), 6)),
  ]);
  const core = Buffer.from(
    bits
      .join('')
      .match(/.{1,8}/g)
      .map((byte) => parseInt(byte.padEnd(8, '0'), 2)),
  );

  const text = '@HD\tVN:1.6\n';
  const kept = map({ RN: [0], AP: [0], RR: [0], SM: [27, 27, 27, 27, 27], TD: [1, 0] });
  const scheme = block(1, bytes(kept, map(series), map({})));
  const slice = block(2, bytes(numbers(-1, 0, 0, reads.length, 0, 2, 1, 0, -1), Buffer.alloc(16)));
  const file = bytes(
    'CRAM\x03'.padEnd(26, '\0'),
    container(0, [block(0, bytes(int32(text.length), text))], []),
    container(reads.length, [scheme, slice, block(5, core), block(4, [0])], [scheme.length]),
  );
  const expected = samtoolsText(at('bits.cram', file));
  for (const seq of reads) expect(expected).toContain(`\t${seq}\t`);
  await expectConverts(at('bits.cram'), at('out.sam'), expected);
});

const MANY = [0xf7, 255, 255, 255, 15];
const nested = (depth) => bytes([4], sized(constant(1), depth > 0 ? nested(depth - 1) : constant(1)));

test.each([
  ['series', sized(MANY)],
  ['Huffman codes', map({ BF: bytes([3], sized(MANY)) })],
  ['arrays within arrays', map({ IN: nested(1) })],
])('a compression header with too many %s is refused', async (_, series) => {
  const file = bytes(
    'CRAM\x03'.padEnd(26, '\0'),
    container(0, [block(0, int32(0))], []),
    container(1, [block(1, bytes(map({}), series, map({})))], []),
  );
  await expect(job('convert', at('bad.cram', file), { output: at('out.sam') })).rejects.toThrow(
    /has a malformed compression header/,
  );
});

test.each([
  ['rANS 4x8 that states a huge size', 4, bytes([0], int32(0), int32(2 ** 30)), /states two sizes/],
  ['rANS Nx16 that states a huge size', 5, [0, 255, 255, 255, 127], /states two sizes/],
  ['gzip that is cut short', 1, gzipSync('ACGT'.repeat(20)).subarray(0, 14), /does not decompress/],
])('a block of %s is refused', async (_, method, data, cause) => {
  const text = withCrc([method, 0], numbers(0, data.length, 80), data);
  const file = at('bad.cram', bytes('CRAM\x03\x01'.padEnd(26, '\0'), container(0, [text], [])));
  await expect(job('count', file)).rejects.toThrow(cause);
});
