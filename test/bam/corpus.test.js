import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';
import { expectRefusal, job, scratch, seqshard } from '../support/run.js';

const at = scratch();
const bams = corpusFiles('bam');

describeCorpus('the BAMs of the corpus', () => {
  test.each(bams.filter((bam) => bam.expect !== 'error'))(
    '$path equals samtools view',
    async ({ file, size, records }) => {
      const expected = samtoolsRecords(file);
      expect(expected.length).toBe(Number(records));
      for (const splitSize of [Math.ceil(size / 1500) + 2, Math.ceil(size / 7), size]) {
        const summary = await job('convert', file, { output: at('out.parquet'), splitSize });
        expect(summary.records).toBe(expected.length);
        expectSameLines(await parquetRecords(at('out.parquet')), expected);
      }
    },
  );

  test.each(bams.filter((bam) => bam.expect === 'error'))('$path is refused', async ({ file }) => {
    for (const splitSize of [100, '1M']) {
      expectRefusal(
        await seqshard(['convert', file, '-o', at('bad.parquet'), '--split-size', splitSize]),
        /block at byte [\d,]+/,
      );
      expect(existsSync(at('bad.parquet'))).toBe(false);
    }
  });

  test('a missing end marker is a warning', async () => {
    const { stdout, stderr, status } = await seqshard(['count', corpus('cases/bam_no_eof.bam')]);
    expect({ stdout, status }).toEqual({ stdout: '200\n', status: 0 });
    expect(stderr).toMatch(/warning: .*bam_no_eof\.bam: the BGZF end marker/);
  });

  test('records inside a tag fool a guess, and the seam check repairs it', async () => {
    let repaired = 0;
    for (let splitSize = 1; splitSize < 3000; splitSize += 1 + (splitSize >> 2)) {
      const summary = await job('count', corpus('cases/bam_records_inside_tag.bam'), { splitSize });
      expect(summary.records).toBe(20);
      repaired += summary.repairedSplits;
    }
    expect(repaired).toBeGreaterThan(0);
  });
});
