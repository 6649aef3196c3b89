import { existsSync, readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { corpus, corpusFiles, describeCorpus } from '../support/corpus.js';
import { samtoolsText } from '../support/cram.js';
import { job, scratch, tool } from '../support/run.js';
import { expectConverts } from './support.js';

const at = scratch();
const files = corpusFiles('sam', 'cram');
const expecting = (verdict) => files.filter((row) => row.expect === verdict);

/** The referee is older than htslib's rule that U is T, so it gets a SAM's bases with the T. */
function withoutUracil(file) {
  if (!file.endsWith('.sam')) return file;
  const upToBases = /^((?!@)(?:[^\t\n]*\t){9})([^\t\n]*)/gm;
  const text = readFileSync(file, 'latin1').replace(upToBases, (_, before, seq) => before + seq.replace(/u/gi, 'T'));
  return at('dna.sam', Buffer.from(text, 'latin1'));
}

describeCorpus('the SAMs and CRAMs of the corpus', () => {
  test.each(expecting('ok'))('$path equals samtools view', async ({ file, size, records, reference }) => {
    reference = reference ? corpus(reference) : undefined;
    const expected = samtoolsText(file, reference);
    for (const splitSize of [Math.ceil(size / 40), size]) {
      const summary = await expectConverts(file, at('out.sam'), expected, { splitSize, reference });
      expect(summary.records).toBe(Number(records));
      // A container's header has no checksum in CRAM 2, so only there may an ordinary file fool the guess.
      if (!readFileSync(file, 'latin1').startsWith('CRAM\x02')) expect(summary.repairedSplits).toBe(0);
    }
    expect((await job('stats', file)).result.text).toBe(tool('samtools', ['flagstat', file]));
  });

  test.each(expecting('error'))('$path is refused', async ({ file }) => {
    await expect(job('convert', file, { output: at('bad.sam') })).rejects.toThrow(/the read at byte \d+ has/);
    expect(existsSync(at('bad.sam'))).toBe(false);
  });

  test.each(expecting('either'))('$path is refused or read as samtools reads it', async ({ file }) => {
    rmSync(at('out.sam'), { force: true });
    const failure = await job('convert', file, { output: at('out.sam') }).then(
      () => undefined,
      (error) => error,
    );
    if (failure) expect(['bad-input', 'usage']).toContain(failure.code);
    else await expectConverts(file, at('out.sam'), samtoolsText(withoutUracil(file)));
  });

  test('positions beyond 32 bits reach Parquet and come back, and BAM refuses them', async () => {
    const file = corpus('htslib/longrefs/longref.sam');
    await job('convert', file, { output: at('long.parquet') });
    expectSameLines(await parquetRecords(at('long.parquet')), samtoolsRecords(file));
    await expectConverts(at('long.parquet'), at('out.sam'), samtoolsText(file));
    await expect(job('convert', file, { output: at('long.bam') })).rejects.toThrow(
      /the read at byte 35 has a position or length of 10,000,000,002, which BAM cannot hold/,
    );
  });

  test.each(corpusFiles('bam').filter((row) => row.expect === 'ok'))('$path becomes SAM', async ({ file }) => {
    await expectConverts(file, at('out.sam'), samtoolsText(file));
    expect((await job('stats', file)).result.text).toBe(tool('samtools', ['flagstat', file]));
  });
});
