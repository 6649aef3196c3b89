import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { expectRefusal, fixture, job, scratch, seqshard } from '../support/run.js';

const at = scratch();
const work = scratch();
const reads = readFileSync(fixture('reads.bam'));

function changed(bytes, change) {
  const copy = Buffer.from(bytes);
  change(copy);
  return copy;
}

test.each([
  ['cut.bam', reads.subarray(0, 50_000), /cut\.bam: the BGZF block at byte [\d,]+ runs past the file's end/],
  [
    'crc.bam',
    changed(reads, (copy) => (copy[reads.length - 36] ^= 1)),
    /crc\.bam: the BGZF block at byte [\d,]+ fails its CRC/,
  ],
  ['empty.bam', '', /empty\.bam: the file is empty/],
  ['text.bam', 'Dear reader,\nthis is no BAM.\n', /text\.bam: its content is in no format/],
  ['missing.bam', undefined, /missing\.bam: no such file/],
  ['two\nlines.bam', undefined, /two\\x0alines\.bam: no such file/],
])('%j ends in a one-line cause, and leaves everything as it was', async (name, content, cause) => {
  const input = at(name, content);
  const output = at('out.parquet', 'earlier output');
  const before = readdirSync(at());
  expectRefusal(await seqshard(['convert', input, '-o', output, '--split-size', '20k', '--work-dir', work()]), cause);
  expect(readFileSync(output, 'utf8')).toBe('earlier output');
  expect(readdirSync(at())).toEqual(before);
  expect(readdirSync(work())).toEqual([]);
});

const line = 'r\t0\tchr1\t5\t60\t4M\t*\t0\t0\tACGT\tIIII\tXZ:Z:text\n';
const good = plainBam(HEADER + line.repeat(3));
const first = plainBam(HEADER).length;
const second = first + (good.length - first) / 3;

test.each([
  [(bam) => bam.writeInt32LE(9, second + 4), 'lies on contig number 9, but the header has 2'],
  [(bam) => bam.writeInt32LE(20, second), 'has a length of 20 bytes, but its fields need 44'],
  [(bam) => bam.writeInt32LE(5000, second), "runs past the file's end"],
  [(bam) => bam.writeInt32LE(2 ** 31 - 1, second), 'raise --max-record-size'],
  [(bam) => bam.writeUInt32LE(5 << 4, second + 38), 'has 4 bases, but a CIGAR for 5'],
  [(bam) => bam.write('?', second + 50), 'has a tag of an unknown type'],
  [(bam) => bam.write('x', second + 55), 'has a tag that runs past its end'],
])('a bad record is named by its place at any split size: %#', async (damage, cause) => {
  const bam = changed(good, damage);
  for (const splitSize of [1, 7, 10_000]) {
    const convert = (bytes) => job('convert', at('bad.bam', bytes), { output: at('bad.parquet'), splitSize });
    await expect(convert(bam)).rejects.toMatchObject({
      position: `${second}`,
      message: expect.stringContaining(cause),
    });
    await expect(convert(bgzf(bam))).rejects.toThrow(`the read at offset ${second} of the block at byte 0`);
  }
});

test('a file that is cut between blocks, inside a record or its header, is an error', async () => {
  await expect(job('count', at('a.bam', bgzf(good.subarray(0, -3))))).rejects.toThrow(/the read at .* runs past/);
  await expect(job('count', at('a.bam', bgzf(good.subarray(0, first - 3))))).rejects.toThrow(
    /the header at .* runs past/,
  );
});

test('--max-record-size bounds records and headers', async () => {
  const long = at('long.bam', plainBam(`${HEADER}r\t4\t*\t0\t0\t*\t*\t0\t0\t${'A'.repeat(2000)}\t*\n`));
  await expect(job('count', long, { maxRecordSize: '1k' })).rejects.toThrow(/the read at .* the limit is 1,024/);
  await expect(job('count', long, { maxRecordSize: 20 })).rejects.toThrow(/the header at .* the limit is 20/);
  expect((await job('count', long, { maxRecordSize: '4k' })).records).toBe(1);
});
