import { readFileSync } from 'node:fs';
import { BamFile } from '@gmod/bam';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { bamWithDecoys, bgzf, HEADER, plainBam, randomAlignments, recordBytes } from '../support/bam.js';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();

test('any split size gives the records of samtools, however the blocks are cut', async () => {
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    const random = randomFrom(seed);
    const plain = plainBam(HEADER + randomAlignments(random, random.between(0, 60)));
    const expected = samtoolsRecords(at('whole.bam', bgzf(plain)));
    const largestBlock = random.pick([40, 700, 0xff00]);
    const level = random.pick([0, 1, 9]);
    const bytes = random.chance(0.2)
      ? plain
      : bgzf(plain, () => (random.chance(0.1) ? 0 : random.below(largestBlock)), { level });
    await job('convert', at('in.bam', bytes), {
      output: at('out.parquet'),
      splitSize: Math.ceil(2 ** (random.next() * 12) + bytes.length / 2000),
      lookAhead: random.pick([1, 100, 65_536]),
      taskTime: random.pick([0, undefined]),
    });
    expectSameLines(await parquetRecords(at('out.parquet')), expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
});

test('records inside a tag are never counted', async () => {
  const bam = bamWithDecoys();
  let repaired = 0;
  for (let splitSize = 1; splitSize <= bam.length; splitSize += 1 + (splitSize >> 3)) {
    const summary = await job('count', at('decoys.bam', bam), { splitSize });
    expect(summary.records).toBe(21);
    repaired += summary.repairedSplits;
  }
  expect(repaired).toBeGreaterThan(0);
});

test('a BGZF file stored inside a tag is never read as blocks', async () => {
  const read = (name, tag = '') => `${name}\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII${tag}\n`;
  const inner = bgzf(recordBytes(read('decoy').repeat(40)), () => 150);
  const bam = bgzf(plainBam(HEADER + read('host', `\tXB:B:C,${inner.join(',')}`) + read('last')), undefined, {
    level: 0,
  });
  for (const splitSize of [1, 50, 333])
    expect((await job('count', at('nested.bam', bam), { splitSize })).records).toBe(2);
});

test('threads give the same rows as one worker, and as a second decoder', async () => {
  const args = ['convert', fixture('reads.bam'), '-o', at('threads.parquet'), '--split-size', '9k', '-j', 3, '--json'];
  expect(JSON.parse((await seqshard(args)).stdout)).toMatchObject({ records: 2004, splits: 13, repairedSplits: 0 });
  expectSameLines(await parquetRecords(at('threads.parquet')), samtoolsRecords(fixture('reads.bam')));

  const bamPath = at('indexed.bam', readFileSync(fixture('reads.bam')));
  tool('samtools', ['index', bamPath]);
  const bam = new BamFile({ bamPath });
  await bam.getHeader();
  const records = await bam.getRecordsForRange('chr2', 0, 1e6);
  const rows = await query("SELECT qname, end_pos FROM read_parquet($1) WHERE rname = 'chr2'", at('threads.parquet'));
  expect(records.length).toBe(668);
  expect(rows).toEqual(records.map(({ name, end }) => ({ qname: name, end_pos: BigInt(end) })));
});

test('a CIGAR of more than 65,535 operations comes out of its CG tag', async () => {
  const line = `big\t0\tchr1\t7\t60\t${'1M1I'.repeat(35_000)}\t*\t0\t0\t${'A'.repeat(70_000)}\t*\tNM:i:1\n`;
  await job('convert', at('cg.bam', bgzf(plainBam(HEADER + line))), { output: at('cg.parquet'), splitSize: 100 });
  const rows = await query(
    'SELECT length(cigar) AS cigar, end_pos, tags, other_tags FROM read_parquet($1)',
    at('cg.parquet'),
  );
  expect(rows).toEqual([{ cigar: 140_000n, end_pos: 35_006n, tags: { NM: 1n }, other_tags: null }]);
});
