// Against the outputs that spark-bam saved.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpus, describeCorpus } from '../support/corpus.js';
import { job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const saved = (name) => corpus(`spark-bam/${name}`);
const text = (file) => readFileSync(file, 'utf8');

describeCorpus("spark-bam's files", () => {
  test('seqdoop has the five known false positives', async () => {
    const { stdout } = await seqshard(['bam', 'check', saved('1.bam'), '--checker', 'seqdoop', '--split-size', '230k']);
    const sites = (report) => report.replaceAll('\t', ' ').match(/\d+:\d+: 1 before.*/g);
    expect(stdout).toMatch(
      /^1608257 uncompressed positions\n[^]*4917 reads\nseqdoop: 5 false positives, 0 false negatives/,
    );
    expect(sites(stdout)).toEqual(sites(text(saved('expected/check-bam/1.bam.txt'))));
  });

  test.each(['seqshard', 'eager', 'full', 'indexed'])('%s makes no mistake', async (checker) => {
    const { result } = await job('bam-check', saved('1.bam'), { checker, splitSize: '50k' });
    expect(result).toMatchObject({ positions: 1608257, falsePositives: { count: 0 }, falseNegatives: { count: 0 } });
  });

  test.each(['1.bam', '2.bam'])('the full check of %s, but for the swapped labels', async (name) => {
    const report = text(saved(`expected/full-check/${name}.txt`));
    const swapped = { emptyMappedSeq: 'emptyMappedCigar', emptyMappedCigar: 'emptyMappedSeq' };
    const totals = [...report.split('Total error counts:')[1].matchAll(/(\w+):\s+(\d+)/g)];
    const { result } = await job('bam-full-check', saved(name), { splitSize: '100k' });
    expect(totals).toHaveLength(18);
    expect(result.totals).toMatchObject(
      Object.fromEntries(totals.map(([, check, n]) => [swapped[check] ?? check, Number(n)])),
    );
    expect([result.oneFailure.count, result.twoFailures.count]).toEqual([0, Number(/10 of (\d+)/.exec(report)[1])]);
    expect(result.twoFailures.sites.map(({ position }) => position)).toEqual(report.match(/\d+:\d+(?=:\t)/g));
  });

  test.each(['1.bam', '2.bam', '5k.bam'])('the lists of %s', async (name) => {
    for (const list of ['blocks', 'records']) {
      await job(`bam-index-${list}`, saved(name), { output: at(list), splitSize: '20k' });
      expect(text(at(list))).toBe(text(saved(`${name}.${list}`)));
    }
  });

  test('the splits at 230k, and where seqdoop goes wrong', async () => {
    const { result } = await job('splits', saved('1.bam'), { splitSize: '230k', checker: 'seqdoop' });
    expect(result.splits.map(({ start }) => start)).toEqual(['0:45846', '239479:312', '484396:25']);
    expect(result.splits.map(({ choice }) => choice)).toEqual(['0:45846', '239479:311', '484396:25']);
    expect(result.splits[2].end).toBe('597482:0');
    const list = at('bams.txt', `${saved('1.bam')}\r\n${saved('2.bam')}\n`);
    const { stdout } = await seqshard(['bam', 'compare-splits', list, '--split-size', '230k']);
    expect(stdout).toMatch(/differ on 1 of 2 BAMs[^]*239479:312 +239479:312 +239479:311/);
  });

  test('a range of records', async () => {
    await job('bam-rewrite', saved('2.bam'), { output: at('slice.bam'), records: '100-1000', splitSize: '60k' });
    expect(tool('samtools', ['view', at('slice.bam')])).toBe(tool('samtools', ['view', saved('slice/2.100-1000.bam')]));
  });
});
