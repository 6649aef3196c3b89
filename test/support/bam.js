// BAM files built byte by byte, so that tests choose where blocks end and what is wrong with them.
import { crc32, deflateRawSync, gunzipSync } from 'node:zlib';
import { tool } from './run.js';

export function bgzfBlock(plain, options) {
  const data = deflateRawSync(plain, options);
  const block = Buffer.concat([Buffer.from('1f8b08040000000000ff0600424302000000', 'hex'), data, Buffer.alloc(8)]);
  block.writeUInt16LE(block.length - 1, 16);
  block.writeUInt32LE(crc32(plain), block.length - 8);
  block.writeUInt32LE(plain.length, block.length - 4);
  return block;
}

/** BGZF whose blocks hold `nextSize()` bytes each, which may be none, and then the end marker. */
export function bgzf(plain, nextSize = () => 0xff00, options) {
  const blocks = [];
  for (let at = 0; at < plain.length;) blocks.push(bgzfBlock(plain.subarray(at, (at += nextSize())), options));
  return Buffer.concat([...blocks, bgzfBlock(Buffer.alloc(0))]);
}

/** The uncompressed BAM of some SAM text, by samtools. */
export function plainBam(sam) {
  return gunzipSync(
    tool('samtools', ['view', '--no-PG', '-u', '-'], { input: Buffer.from(sam, 'latin1'), encoding: 'buffer' }),
  );
}

export const HEADER = '@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:2000000000\n@SQ\tSN:chr2\tLN:5000\n';

/** The records of an uncompressed BAM under `HEADER`. */
export function recordBytes(lines) {
  return plainBam(HEADER + lines).subarray(plainBam(HEADER).length);
}

function randomTags(random) {
  const makers = [
    () => `NM:i:${random.pick([0, 1, -1, 255, -32_768, 65_535, -(2 ** 31), 2 ** 32 - 1])}`,
    () => random.pick([`XS:i:${random.below(99)}`, 'XS:A:+']),
    () => `xs:Z:${random.text(random.below(40), 'ab c:,')}`,
    () => `de:f:${random.pick([0, -0.5, 0.0123, 1e-7, 3e20])}`,
    () => `ML:B:${random.pick(['C', 'C,1,255', 's,-5', 'f,1.5,-2'])}`,
    () => 'XH:H:1AE3',
  ];
  return makers.filter(() => random.chance(0.5)).map((make) => make());
}

/** SAM lines with every sort of missing field and tag. */
export function randomAlignments(random, count) {
  return Array.from({ length: count }, (_, i) => {
    const length = random.chance(0.05) ? random.between(500, 3000) : random.between(2, 60);
    const [seq, qual] = random.pick([
      ['*', '*'],
      [random.text(length, 'ACGTNRY='), '*'],
      [random.text(length), random.text(length, '!#5I~')],
    ]);
    const cigar = random.pick([`${length}M`, `1S${length - 1}M`, `1=3N${length - 1}X2D5H`]);
    const place = random.pick([
      [4, '*', 0, 0, '*'],
      [4, 'chr2', random.between(1, 4000), 0, '*'],
      [random.pick([0, 16, 256, 2048]), 'chr1', random.between(1, 1_999_990_000), random.below(256), cigar],
    ]);
    const mate = random.pick([
      ['*', 0, 0],
      ['chr1', random.between(1, 9999), random.between(-500, 500)],
    ]);
    return `${[random.chance(0.1) ? '*' : `r${i}`, ...place, ...mate, seq, qual, ...randomTags(random)].join('\t')}\n`;
  }).join('');
}

/** 21 reads. One has a tag that holds 12 more, and a block starts right on those, which fools any guess. */
export function bamWithDecoys() {
  const read = (name, tag = '') => `${name}\t0\tchr1\t100\t60\t4M\t*\t0\t0\tACGT\tIIII${tag}\n`;
  const reads = (prefix, count) => Array.from({ length: count }, (_, i) => read(prefix + i)).join('');
  const decoys = recordBytes(reads('decoy', 12));
  const plain = plainBam(HEADER + reads('a', 10) + read('host', `\tXB:B:C,${decoys.join(',')}`) + reads('b', 10));
  const sizes = [plain.indexOf(decoys), 0xff00];
  return bgzf(plain, () => sizes.shift());
}
