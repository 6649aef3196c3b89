import { expect, test } from 'vitest';
import { open } from '../../lib/api/index.js';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';

const FORMATS = ['bam', 'sam', 'cram', 'vcf', 'bcf', 'fastq', 'fasta', 'bed', 'narrowpeak', 'gff3', 'gtf'];
const LOOKED_AT = 20;

describeCorpus('the small files of the corpus', () => {
  const files = corpusFiles(...FORMATS).filter((row) => row.expect === 'ok' && row.size < 100_000);

  test.each(files)('$path has its records, and a copy of one has the same fields', async (row) => {
    const input = await open(row.file, {
      positions: true,
      reference: row.reference ? corpus(row.reference) : undefined,
    });
    let count = 0;
    for await (const record of input.records()) {
      if (input.kind === 'sequences' && record.pos > 1) continue;
      if (count++ >= LOOKED_AT) continue;
      expect(record.position).toMatch(/^[\d.]+(:\d+)?$/);
      expect(record.with({}).toJSON()).toEqual(record.toJSON());
    }
    expect(count).toBe(Number(row.records));
  });
});
