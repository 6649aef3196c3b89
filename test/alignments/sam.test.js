import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { randomReference, samOn, samtoolsText } from '../support/cram.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, seqshard, tool } from '../support/run.js';
import { expectConverts } from './support.js';

const at = scratch();
const random = randomFrom(5);
const text = samOn(random, randomReference(random), 150);
const sam = at('reads.sam', text);
const expected = samtoolsText(sam);
const FIELDS = {
  name: 'r',
  flag: 0,
  contig: 'chr1',
  pos: 7,
  mapq: 9,
  cigar: '2M',
  mate: '*\t0\t0',
  seq: 'AC',
  qual: 'II',
};
const line = (fields = {}) => `${Object.values({ ...FIELDS, ...fields }).join('\t')}\n`;

async function expectSameBam(sam) {
  await job('convert', at('in.sam', sam), { output: at('out.bam') });
  expect(gunzipSync(readFileSync(at('out.bam'))).equals(plainBam(sam))).toBe(true);
  await expectConverts(at('out.bam'), at('out.sam'), samtoolsText(at('in.sam')));
}

describe('reading', () => {
  test.each([
    ['plain', text],
    ['BGZF', bgzf(Buffer.from(text), () => random.between(1, 900))],
    ['gzip', gzipSync(text)],
    ['Windows', `\ufeff${text.replaceAll('\n', '\r\n')}\r\n`],
    ['unfinished', text.trimEnd()],
  ])('%s text gives the same at any split size', async (_, content) => {
    const input = at('input', content);
    const converts = async (splitSize) => void (await expectConverts(input, at('out.sam'), expected, { splitSize }));
    await fc.assert(fc.asyncProperty(fc.integer({ min: 40, max: 20_000 }), converts), { seed: 1, numRuns: 5 });
  });

  test('the BAM holds the very bytes that samtools writes', () => expectSameBam(text));

  test('every letter has the code that samtools gives it', () =>
    expectSameBam(
      HEADER + line({ cigar: '*', flag: 4, seq: '=.ABCDEFGHIJKLMNOPQRSTVWXYZabcdefghijklmnopqrstvwxyz', qual: '*' }),
    ));

  test('a CIGAR of 70,000 operations goes through the CG tag', () =>
    expectSameBam(
      HEADER + line({ cigar: '1M1D'.repeat(35_000), seq: 'A'.repeat(35_000), qual: '*', tags: 'NM:i:1' }) + line(),
    ));

  test('floats are read and rounded as by samtools', () => {
    const values = ['1.015625', '1234565', '100000.5', '999999.5', '-0', '1e-45', '.5', '3.4e38', 'inf', '0.0001'];
    for (let i = 0; i < 500; i++)
      values.push(((random.next() - 0.5) * 10 ** random.between(-9, 9)).toPrecision(1 + (i % 18)));
    for (let i = 0; i < 300; i++) values.push(random.below(1e5) / 2 ** random.between(1, 14));
    return expectSameBam(HEADER + values.map((value) => line({ tags: `XF:f:${value}\tXB:B:f,${value}` })).join(''));
  });

  test('a region finds a read beyond 32 bits', async () => {
    const header = '@SQ\tSN:chr1\tLN:9000000000\n';
    const far = line({ pos: 5e9, mate: '=\t1\t-5000000001', tags: 'NM:i:1' });
    const input = at('in.sam', header + line() + far + line({ pos: 6e9 }));
    await expectConverts(input, at('out.sam'), header + far, { regions: ['chr1:4000000000-5000000000'] });
  });

  test('a contig may go by an alternative name', async () => {
    const input = at('in.sam', `@SQ\tSN:chr1\tLN:99\tAN:1,one\n${line({ contig: 'one' })}`);
    await expectConverts(input, at('out.sam'), samtoolsText(input));
  });

  test('a mapped read without a place becomes unmapped, with a warning', async () => {
    const input = at('in.sam', HEADER + line({ pos: 0 }) + line({ cigar: '*' }) + line({ mate: '=\t0\t0' }));
    const { warnings } = await expectConverts(input, at('out.sam'), samtoolsText(input));
    expect(warnings).toEqual([expect.stringMatching(/taken as unmapped/)]);
  });

  test.each([
    [{ mate: 'chr9\t1\t0' }, /mate lies on a contig that no @SQ line/],
    [{ contig: '*' }, /taken as unmapped/],
    [{ seq: 'AZ' }, /no IUPAC code/],
    [{ cigar: '40M', seq: `${'n'.repeat(39)}.`, qual: '*' }, /no IUPAC code/],
    [{ tags: 'XF:f:1.234567' }, /rounded to six digits/],
    [{ tags: 'XB:B:f,1,1.234567' }, /rounded to six digits/],
    [{ seq: 'Nn', tags: 'XF:f:-0.123456\tXG:f:1e-30\tXH:f:inf\tAS:I:50\tXS:I:4000000000' }, undefined],
  ])('%j is read as by samtools, and warns of %s', async (fields, warning) => {
    const input = at('in.sam', HEADER + line() + line(fields) + line());
    const { warnings } = await expectConverts(input, at('out.sam'), samtoolsText(input), { splitSize: 30 });
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  // The referee is older than htslib's rule for U, so it gets the T.
  test('U is T', async () => {
    const reads = (seq) => HEADER + line({ cigar: '70M', seq, qual: '*' });
    const rna = random.text(70, 'ACGUu');
    const expected = samtoolsText(at('dna.sam', reads(rna.replace(/u/gi, 'T'))));
    expect((await expectConverts(at('in.sam', reads(rna)), at('out.sam'), expected)).warnings).toEqual([]);
  });

  test.each(['@HD VN1.0 SO:unsorted', '@HD VN:1.6', '@SQ SN:c LN:9', '@RG ID:a', '@CO\tx\n@PG ID:a'])(
    'a header that starts with %j is refused for its spaces',
    async (start) => {
      const input = at('spaces', `${start}\n@SQ\tSN:chr1\tLN:99\n${line()}`);
      expect(() => samtoolsText(input)).toThrow();
      await expect(job('count', input)).rejects.toThrow(/line of the header has spaces where SAM has tabs/);
    },
  );

  test('unmapped reads need no header, and the name needs no extension', async () => {
    const reads = line({ flag: 4, contig: '*', pos: 0, cigar: '*' });
    await expectConverts(at('bare', reads), at('out.sam'), reads);
  });

  test.each([
    [line({ contig: 'chr9' }), 'lies on a contig that no @SQ line'],
    [line({ cigar: '3M' }), 'has 2 bases, but a CIGAR for 3'],
    [line({ cigar: '300000000M' }), 'has a CIGAR operation longer than 268,435,455'],
    [line({ flag: 65536 }), 'has a FLAG'],
    [line({ pos: '9'.repeat(30) }), 'has a POS'],
    [line({ tags: 'XF:f:1.2.3' }), 'has a numeric tag'],
    [line({ tags: 'XB:B:c,1,' }), 'has a numeric tag'],
    [line({ tags: 'XA:A:ab' }), 'has a tag of type A with 2 characters'],
    ['r\t0\tchr1\t7\n', 'has fewer than 11 tab-separated fields'],
    ['@CO\tlate\n', 'is a header line'],
  ])('%j is refused at its place', async (bad, cause) => {
    const before = (HEADER + line().repeat(9)).replaceAll('\n', '\r\n');
    for (const splitSize of [30, '1M']) {
      const counting = job('count', at('bad.sam', before + bad + line()), { splitSize });
      await expect(counting).rejects.toThrow(`bad.sam: the read at byte ${before.length} ${cause}`);
    }
  });
});

describe('writing', () => {
  test('a BAM that lists its contigs only in binary gets @SQ lines', async () => {
    const plain = plainBam(HEADER + line());
    const input = at(
      'bare.bam',
      bgzf(Buffer.concat([Buffer.from('BAM\x01\0\0\0\0'), plain.subarray(8 + HEADER.length)])),
    );
    await expectConverts(input, at('out.sam'), samtoolsText(input));
  });

  test.each(['fastq', 'fasta'])('%s equals that of samtools', async (format) => {
    const output = at(`out.${format}`);
    const { warnings } = await expectConverts(sam, output, tool('samtools', [format, sam]), { splitSize: 999 });
    const causes = [/secondary or supplementary/, /without bases/, ...(format === 'fastq' ? [/no qualities/] : [])];
    expect(warnings).toHaveLength(causes.length);
    for (const cause of causes) expect(warnings).toContainEqual(expect.stringMatching(cause));
  });

  test.each(['fastq', 'fasta'])('%s carries the tags that samtools carries with -T', async (format) => {
    const expected = tool('samtools', [format, '-T', 'RG,XB,NM,XA,XZ,XH,XF,XE,QQ', sam]);
    const tags = ['RG', 'XB:B:s', 'NM', 'XA', 'XZ', 'XH', 'XF', 'XE', 'QQ'];
    await expectConverts(sam, at(`out.${format}`), expected, { tags, splitSize: 999 });
  });

  test('the other strand is right at every length', async () => {
    const read = (_, i) =>
      line({
        name: i,
        flag: 20,
        cigar: '*',
        seq: random.text(i + 2, 'ACMGRSVTWYHKDBN'),
        qual: random.text(i + 2, '!5I~'),
      });
    const input = at('in.sam', HEADER + Array.from({ length: 70 }, read).join(''));
    await expectConverts(input, at('out.fq'), tool('samtools', ['fastq', input]));
  });
});

describe('stats', () => {
  test('every flag is counted as by samtools flagstat', async () => {
    const read = (flag) =>
      line({ flag, mapq: random.below(9), mate: random.pick(['=\t1\t0', 'chr2\t1\t0', '*\t0\t0']) });
    const reads = Array.from({ length: 9000 }, (_, i) => read(i < 4096 ? i : random.below(4096) & random.below(4096)));
    const input = at('flags.sam', HEADER + reads.join(''));
    const { stdout } = await seqshard(['stats', input, '--split-size', '20k']);
    expect(stdout).toBe(tool('samtools', ['flagstat', input]));
  });

  test.each([0, 1, 3])('%i mapped reads of 32 are rounded as by samtools', async (mapped) => {
    const input = at('in.sam', HEADER + line().repeat(mapped) + line({ flag: 4 }).repeat(32 - mapped));
    const { result } = await job('stats', input);
    expect(result).toMatchObject({ text: tool('samtools', ['flagstat', input]), passed: { total: 32, mapped } });
  });
});
