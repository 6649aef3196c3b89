import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';
import { expectRefusal, job, scratch, seqshard, tool } from '../support/run.js';
import { converted, seqkitStats } from './support.js';

const at = scratch();
const files = corpusFiles('fasta', 'fastq');
const expecting = (verdict) => files.filter((row) => row.expect === verdict);

/** With SEQSHARD_EVERY_SPLIT, which takes minutes, the small files are read at every split size. */
function splitSizes({ size }) {
  if (process.env.SEQSHARD_EVERY_SPLIT && size < 6000) return Array.from({ length: size }, (_, i) => i + 1);
  return [Math.ceil(size / (size < 500 ? size : 40)), Math.ceil(size / 3)];
}

describeCorpus('the FASTA and FASTQ of the corpus', () => {
  test.each(expecting('ok'))('$path has its records and bases, as seqkit reads them', async (row) => {
    const { file, format, note } = row;
    const input = file.endsWith('.bz2') ? at('plain', tool('lbzip2', ['-dc', file])) : file;
    const expected = tool('seqkit', ['seq', '-w', format === 'fasta' ? 60 : 0, input], { encoding: 'latin1' });
    const output = at(`out.${format}`);
    for (const splitSize of splitSizes(row)) {
      const { records, text } = await converted(file, output, { splitSize, chunkLength: 700 });
      expect(records).toBe(Number(row.records));
      // seqkit takes a FASTQ of empty reads for FASTA.
      if (!note.includes('bases=0')) expect(text).toBe(expected);
    }

    const { result } = await job('stats', file, { splitSize: Math.ceil(row.size / 5), chunkLength: 700 });
    expect(result.bases).toBe(Number(/bases=(\d+)/.exec(note)[1]));
    if (result.bases === 0) return;
    const peer = seqkitStats(input);
    if (peer.min_len === peer.max_len) peer.Q1 = peer.Q3 = peer.min_len;
    for (const [name, value] of result.text
      .trim()
      .split('\n')
      .map((line) => line.split('\t'))) {
      // The two round a last 5 differently.
      expect(Math.abs((Number(value) || 0) - peer[name]), name).toBeLessThan(name === 'avg_len' ? 0.11 : 0.011);
    }
  });

  test.each(expecting('error'))('$path is refused', async ({ file }) => {
    for (const splitSize of [13, '1M']) {
      await expect(job('convert', file, { output: at('bad.fq'), splitSize })).rejects.toMatchObject({
        code: 'bad-input',
        file,
      });
      expect(existsSync(at('bad.fq'))).toBe(false);
    }
  });

  test.each(expecting('either'))('$path has one answer at any split size', async ({ file }) => {
    const answer = (splitSize) =>
      job('stats', file, { splitSize }).then(
        ({ result }) => result,
        ({ code, message }) => (code === 'bad-input' ? message : expect.unreachable(message)),
      );
    expect(await answer(29)).toEqual(await answer('1M'));
  });

  test.each([
    ['cases/pair_trimmed_1.fq', 'cases/pair_trimmed_2.fq', 200],
    ['adam/bqsr1-r1.fq', 'adam/bqsr1-r2.fq', 488],
    ['adam/read_names_with_index_sequences_pair1.fq', 'adam/read_names_with_index_sequences_pair2.fq', 4],
    ['htslib/fastq/r1.fq', 'htslib/fastq/r2.fq', 5],
    ['htslib/fastq/interleaved_casava.fq', undefined, 5],
    ['adam/interleaved_fastq_sample1.ifq.bz2', undefined, 3],
  ])('%s holds pairs', async (first, second, pairs) => {
    const options = second ? { mate: corpus(second) } : { interleaved: true };
    for (const splitSize of [300, '1M']) {
      expect((await job('count', corpus(first), { ...options, splitSize })).result.count).toBe(pairs);
    }
  });

  test('a missing mate fails with the pair and both names', async () => {
    const files = [corpus('cases/pair_trimmed_1.fq'), '--mate', corpus('cases/pair_one_missing_2.fq')];
    for (const size of [1000, '1M']) {
      expectRefusal(await seqshard(['count', ...files, '--split-size', size]), /pair 78 .*"p77" and "p78"/);
    }
  });
});
