// Damage to a file's bytes: blind, at the edges of binary numbers, and in the words of text formats.
import { crc32 } from 'node:zlib';
import { ThriftReader } from '../../lib/parquet/thrift-reader.js';
import { serialize } from '../../lib/parquet/thrift.js';

const CRAM_DEFINITION_SIZE = 26;
const BYTES = [0, 1, 9, 10, 13, 32, 0x7f, 0x80, 0xf0, 0xff, ...Buffer.from('@>+#*.,:;=|/-"{[0')];
const INTEGERS = [0, 1, -1, -2, 0x7fff, 0xffff, 2 ** 24, 2 ** 28 - 1, 2 ** 31 - 1, -(2 ** 31)];
const WORDS = ['', '.', '*', '-1', '0', '2147483648', '9'.repeat(18), '9'.repeat(30), '1e999', 'nan', 'null', '[]'];
const ODD_WORDS = ['__proto__', 'constructor', 'A'.repeat(70_000), '1,'.repeat(300), '\xff\xfe'];

function spliced(bytes, at, length, ...inserted) {
  return Buffer.concat([bytes.subarray(0, at), ...inserted, bytes.subarray(at + length)]);
}

const overwritten = (bytes, at, patch) => spliced(bytes, at, patch.length, patch).subarray(0, bytes.length);

const OVERWRITES = [
  (random, bytes, at) => overwritten(bytes, at, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
  (random, bytes, at) => overwritten(bytes, at, Buffer.of(random.pick(BYTES))),
  (random, bytes, at) => overwritten(bytes, at, Buffer.from(Int32Array.of(random.pick(INTEGERS)).buffer)),
];

function replaceWord(random, bytes, at) {
  const { 0: word = '', index = 0 } = /(?<=\W)[\w.]+/.exec(bytes.toString('latin1', at, at + 200)) ?? {};
  const replacement = random.pick(random.chance(0.8) ? WORDS : ODD_WORDS);
  return spliced(bytes, at + index, word.length, Buffer.from(replacement, 'latin1'));
}

const CHANGES = [
  ...OVERWRITES,
  ...OVERWRITES,
  replaceWord,
  replaceWord,
  (random, bytes, at) => spliced(bytes, at, random.pick([1, 4, random.below(200), random.below(bytes.length)])),
  (random, bytes, at) => spliced(bytes, at, 0, Buffer.of(random.pick(BYTES))),
  (random, bytes, at) => spliced(bytes, at, 0, bytes.subarray(random.below(bytes.length)).subarray(0, 80)),
];

/** One to three changes. Headers and footers get more than their share. */
export function mutated(random, bytes, changes = CHANGES) {
  for (let left = random.pick([1, 1, 2, 3]); left > 0; left--) {
    const edge = random.below(Math.min(bytes.length, 120));
    const at = random.chance(0.8) ? random.below(bytes.length) : random.pick([edge, bytes.length - 1 - edge]);
    bytes = random.pick(changes)(random, bytes, Math.max(0, at));
  }
  return bytes;
}

/** Changes a page of uncompressed Parquet, and gives it the right checksum if that fits the old one's place. */
export function withMutatedPage(random, bytes) {
  const footer = bytes.subarray(-8 - bytes.readUInt32LE(bytes.length - 8));
  const chunks = random.pick(new ThriftReader(footer).struct().field_4).field_1;
  const chunk = random.pick(chunks);
  const pages = [];
  for (let at = Number(chunk.field_2), end = at + Number(chunk.field_3.field_7); at < end;) {
    const reader = new ThriftReader(bytes.subarray(at));
    const header = reader.struct();
    pages.push({ header, start: at, body: at + reader.offset, end: (at += reader.offset + header.field_3) });
  }
  const { header, start, body, end } = random.pick(pages);
  const page = mutated(random, bytes.subarray(body, end), OVERWRITES);
  const sealed = serialize({ ...header, field_4: crc32(page) | 0 });
  return overwritten(
    bytes,
    start,
    Buffer.concat([sealed.length === body - start ? sealed : bytes.subarray(start, body), page]),
  );
}

/** Changes a block or a container's header in CRAM 3, and gives it the right checksum. Each ends in its CRC-32. */
export function withMutatedBlock(random, bytes) {
  const blocks = [];
  for (let start = CRAM_DEFINITION_SIZE, end = start, sum = 0; end + 4 < bytes.length;) {
    sum = crc32(bytes.subarray(end, ++end), sum);
    if (sum !== bytes.readUInt32LE(end)) continue;
    blocks.push({ start, end });
    start = end += 4;
    sum = 0;
  }
  const { start, end } = random.pick(blocks);
  const block = mutated(random, bytes.subarray(start, end), OVERWRITES);
  return overwritten(bytes, start, Buffer.concat([block, Buffer.from(Uint32Array.of(crc32(block)).buffer)]));
}
