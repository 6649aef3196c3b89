import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expandGlob } from '../../lib/storage/listing.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();

describe('patterns', () => {
  mkdirSync(at('g/sub/deep'), { recursive: true });
  mkdirSync(at('g/.hidden'));
  const names = [
    'b.fq',
    'a.fq',
    'ab.fq',
    '.a.fq',
    'x*.fq',
    'xy.fq',
    '(1).fq',
    'sub/c.fq',
    'sub/deep/d.fq',
    '.hidden/e.fq',
  ];
  for (const name of names) at(`g/${name}`, '@r\nA\n+\nI\n');
  symlinkSync(at('g'), at('g/sub/loop'));

  test.each([
    ['?.fq', ['a.fq', 'b.fq']],
    ['a*', ['a.fq', 'ab.fq']],
    ['x*.fq', ['x*.fq']],
    ['(?).fq', ['(1).fq']],
    ['.*.fq', ['.a.fq']],
    ['*/*.fq', ['sub/c.fq']],
    ['**/?.fq', ['a.fq', 'b.fq', 'sub/c.fq', 'sub/deep/d.fq']],
    ['sub/**', ['sub/c.fq', 'sub/deep/d.fq']],
    ['s*/l*/b.fq', ['sub/loop/b.fq']],
  ])('%s', async (pattern, matches) => {
    expect(await expandGlob(at(`g/${pattern}`))).toEqual(matches.map((name) => at(`g/${name}`)));
  });

  test('a job reads the matches, and overwrites none', async () => {
    expect(await job('count', [at('g/?.fq'), at('g/sub/**')])).toMatchObject({ records: 4 });
    await expect(job('convert', at('g/?.fq'), { output: at('g/b.fq') })).rejects.toThrow('overwrite its own input');
    await expect(job('count', at('g/none/*.fq'))).rejects.toThrow('no file matches');
    expect(await expandGlob('http://127.0.0.1/a*.bam?x=1')).toEqual(['http://127.0.0.1/a*.bam?x=1']);
  });
});

describe('headers', () => {
  const sam = (name, lines, contig = 'LN:99') =>
    at(name, `@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\t${contig}\n${lines}\n${name}\t0\tc\t5\t9\t1M\t*\t0\t0\tA\tI\n`);
  const vcf = (name, lines, samples = 'A\tB') =>
    at(
      name,
      `##fileformat=VCFv4.2\n${lines}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t${samples}\nc\t1\t.\tA\tC\t.\t.\t.\tGT\t0/1\t1/1\n`,
    );
  const info = (id, number, type) => `##INFO=<ID=${id},Number=${number},Type=${type},Description="x">`;
  const lane = sam('a.sam', '@RG\tID:1\tSM:x\n@PG\tID:bwa\tCL:a\n@CO\tone');
  const calls = vcf('a.vcf', `##fileDate=1\n##contig=<ID=c,length=9>\n${info('DP', 1, 'Integer')}`);

  test('alignments get every read group, and are no longer called sorted', async () => {
    const other = sam('b.sam', '@RG\tSM:x\tID:1\n@RG\tID:2\tSM:é\n@PG\tID:bwa\tCL:b\n@CO\tone\n@CO\ttwo');
    await job('convert', [lane, other], { output: at('both.bam') });
    expect(tool('samtools', ['view', '-H', '--no-PG', at('both.bam')])).toBe(
      '@HD\tVN:1.6\tSO:unsorted\n@SQ\tSN:c\tLN:99\n@RG\tID:1\tSM:x\n@RG\tID:2\tSM:é\n@PG\tID:bwa\tCL:a\n@CO\tone\n@CO\ttwo\n',
    );
    expect(tool('samtools', ['view', '-c', at('both.bam')])).toBe('2\n');
  });

  test('variants get every line', async () => {
    const other = vcf(
      'b.vcf',
      `##fileDate=2\n##contig=<ID=c>\n${info('DP', '.', 'Integer')}\n${info('AF', 'A', 'Float')}`,
    );
    await job('convert', [calls, other], { output: at('both.vcf') });
    expect(readFileSync(at('both.vcf'), 'utf8').match(/^##.*/gm)).toEqual([
      '##fileformat=VCFv4.2',
      '##fileDate=1',
      '##contig=<ID=c,length=9>',
      info('DP', '.', 'Integer'),
      '##fileDate=2',
      info('AF', 'A', 'Float'),
    ]);
  });

  test('features keep one track line', async () => {
    await job('convert', [at('a.bed', 'track name=a\nc\t1\t2\n'), at('b.bed', '#b\ntrack name=b\nc\t3\t4\n')], {
      output: at('both.bed'),
    });
    expect(readFileSync(at('both.bed'), 'utf8')).toBe('track name=a\n#b\nc\t1\t2\nc\t3\t4\n');
  });

  test.each([
    ['convert', lane, sam('rg.sam', '@RG\tID:1\tSM:y'), /rg\.sam: .*@RG ID:1 SM:y, .*a\.sam has @RG ID:1 SM:x/],
    ['stats', lane, sam('ln.sam', '@CO\tx', 'LN:98'), /ln\.sam: .*LN:98 as contig 1, .*a\.sam has @SQ SN:c LN:99/],
    ['convert', calls, vcf('type.vcf', info('DP', 1, 'Float')), /type\.vcf: .*Type=Float.*a\.vcf has .*Type=Integer/],
    ['convert', calls, vcf('length.vcf', '##contig=<ID=c,length=8>'), /length=8.*length=9/],
    ['freq', calls, vcf('samples.vcf', '##a=b', 'B\tA'), /B as sample 1, .*a\.vcf has A as sample 1/],
  ])('%s refuses a conflict (%#)', async (operation, first, second, message) => {
    const options = { convert: { output: at('no.parquet') }, freq: { output: at('no.csv') } }[operation];
    await expect(job(operation, [first, second], options)).rejects.toThrow(message);
  });
});
