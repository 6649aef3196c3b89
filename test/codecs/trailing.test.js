// Bytes after the last gzip member.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { bgzf, HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { randomFrom } from '../support/random.js';
import { job, scratch } from '../support/run.js';
import { fastq, flipped, through } from './support.js';

const at = scratch();
const text = fastq(150);
const random = randomFrom(1);
const noise = (length) => Buffer.from(Array.from({ length }, () => random.between(128, 255)));
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const SPLITTINGS = [{}, { splitSize: 700 }, { splitSize: 5000, taskTime: 0 }];

describe.each([
  ['gzip', gzipSync(text, { memLevel: 2 }), 150],
  ['BGZF', bgzf(text, () => 3000), 150],
  ['BAM', bgzf(plainBam(HEADER + randomAlignments(random, 40)), () => 3000), 40],
])('after %s', (_name, sound, records) => {
  test.each([
    ['one byte', '\n', 0],
    ['a line of text', 'downloaded in 3 s\n', 0],
    ['zeros, then noise', joined(Buffer.alloc(100), noise(3000)), 100],
    ['more noise than two blocks hold', noise(140_000), 0],
  ])('%s: one warning, however the file is split', async (_name, extra, zeros) => {
    const file = at('a.gz', joined(sound, extra));
    const warning = `${file}: the bytes from ${(sound.length + zeros).toLocaleString('en')} on follow the last gzip member, are not gzip, and were ignored.`;
    for (const options of SPLITTINGS)
      expect(await job('count', file, options)).toMatchObject({ records, warnings: [warning] });
  });

  test('zeros draw no warning', async () => {
    expect(await job('count', at('a.gz', joined(sound, Buffer.alloc(2000))))).toMatchObject({ records, warnings: [] });
  });

  test.each([
    ['noise, then a member', joined(noise(5), sound), /but one follows at byte/],
    ['a member with a damaged start', flipped(gzipSync(text), 3), /damaged/],
    ['the first byte of a member', sound.subarray(0, 1), /cut short/],
    ['plain FASTQ', text, /another file/],
    ['plain BED', 'c\t1\t2\n', /another file/],
    ['zstd', through('zstd', [], text), /another file/],
  ])('%s: an error, since records would be lost', async (_name, extra, cause) => {
    const file = at('a.gz', joined(sound, extra));
    for (const options of SPLITTINGS) await expect(job('count', file, options)).rejects.toThrow(cause);
  });
});

test('a member is found where its start lies across two reads', async () => {
  const sound = gzipSync(text);
  for (let before = 0; before <= 4; before++) {
    const file = at('a.gz', joined(sound, Buffer.alloc(256 * 1024 - sound.length - before, 0xff), sound));
    await expect(job('count', file)).rejects.toThrow(/but one follows/);
  }
});

test('a file of mates draws the warning too', async () => {
  const mate = at('r2.gz', joined(gzipSync(fastq(150, 1, { mate: 2 })), 'more'));
  for (const options of SPLITTINGS) {
    const { warnings } = await job('count', at('r1', text), { mate, ...options });
    expect(warnings).toEqual([expect.stringMatching(/r2\.gz: .* were ignored\.$/)]);
  }
});
