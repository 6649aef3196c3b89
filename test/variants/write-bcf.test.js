import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { outputOf, vcf } from '../iceberg/support.js';
import { cohortVcf } from '../support/cohort.js';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const recordsIn = (file, ...flags) => tool('bcftools', ['view', '-H', ...flags, file], { encoding: 'latin1' });
const KEYS = [
  'INFO I . Integer',
  'INFO F . Float',
  'INFO S 1 String',
  'INFO B 0 Flag',
  'FORMAT GT 1 String',
  'FORMAT N . Integer',
  'FORMAT R . Float',
  'FORMAT T 1 String',
];

test.each([3000, 40_000, '1G'])('a cohort at the split size %s has its records and its regions', async (splitSize) => {
  const cohort = at('cohort.vcf', [...cohortVcf(400, 20, 1)].join(''));
  const { warnings } = await job('convert', cohort, { output: at('c.bcf'), writeIndex: true, verify: true, splitSize });
  expect([recordsIn(at('c.bcf')), warnings]).toEqual([recordsIn(cohort), []]);
  const [[chrom, from], [, to]] = [100, 110].map((line) => recordsIn(cohort).split('\n')[line].split('\t'));
  expect(recordsIn(at('c.bcf'), '-r', `${chrom}:${from}-${to}`)).toBe(
    recordsIn(cohort, '-t', `${chrom}:${from}-${to}`),
  );
});

test('every size of integer, missing values, ploidies and long lists', async () => {
  const many = Array.from({ length: 300 }, (_, i) => i - 121).join();
  const lines = [
    'chr1 1 rs1;rs2 A C,<DEL> 1.5 PASS I=-120,127;F=.,1e-30,-0,inf;S=a,b;B GT:N:R:T 0/1:-121,.:1.5:x 1|2:32768:.,2:longer',
    `chr1 2 . A . . . I=${many};S=${'x'.repeat(200)} GT:N:T ./. 0:2147483647,-2147483640`,
    'chr1 3 . A C . . I=.;F=. GT:R .|1/0 .',
    'chr1 0 . A C . . . . . .',
  ];
  const input = at('values.vcf', vcf(KEYS, 'a b', lines));
  await job('convert', input, { output: at('values.bcf'), verify: true });
  expect(recordsIn(at('values.bcf'))).toBe(recordsIn(input));
});

test('what the header lacks is declared, wherever it is first named', async () => {
  const lines = Array.from({ length: 200 }, (_, i) => `chr1 ${i + 1} . A C . . . GT 0/1`);
  const input = at(
    'lacking.vcf',
    vcf([], 'a', [...lines, 'chr2 1 . A C . low;q5 NEW=1,2;SET;BOTH GT:X 1/1:y', 'chr2 2 . A C . . BOTH=1 GT 0']),
  );
  const { warnings, records } = await job('convert', input, {
    output: at('lacking.bcf'),
    splitSize: 900,
    writeIndex: true,
    verify: true,
  });
  expect([records, warnings]).toEqual([
    202,
    [expect.stringContaining('the header gains FORMAT/GT, contig/chr2, FILTER/low and 5 more')],
  ]);
  expect(recordsIn(at('lacking.bcf'))).toBe(recordsIn(input));
  expect(recordsIn(at('lacking.bcf'), '-r', 'chr2').split('\n')).toHaveLength(3);
});

test.each([
  ['1 . A C . . I=2147483648 GT 0', '"2147483648" in I, which BCF cannot hold'],
  ['1 . A C . . I=1.5 GT 0', '"1.5" in I'],
  ['1 . A C . . . GT:R 0:1,1e39', '"1e39" in R'],
  ['1 . A C . . . GT x/1', '"x/1" in GT'],
  ['1 . A C . . . GT 0/', '"0/" in GT'],
  ['1 . A C . . . GT |0/1', '".0/1" in GT'],
  ['1 . A C . . . . 0/1', 'more values than FORMAT has keys'],
  ['1 . A C high . . GT 0', '"high" in QUAL'],
  ['1 . A C . . . GT 0:1', 'more values than FORMAT has keys'],
  ['3000000000 . A C . . . GT 0', 'reaches position 3,000,000,000'],
])('%s is refused by name', async (line, cause) => {
  const failure = job('convert', at('bad.vcf', vcf(KEYS, 'a', [`chr1 ${line}`])), { output: at('bad.bcf') });
  await expect(failure).rejects.toThrow(new RegExp(`bad.vcf: the \\w+ at byte \\d+ .*${cause}`));
  expect(existsSync(at('bad.bcf'))).toBe(false);
});

test('from VCF 4.4 on, a first phase is spelled only where the other alleles do not imply it', async () => {
  const calls = {
    '|0|1': '0|1',
    '/0/1': '0/1',
    '|0/1': '|0/1',
    '/0|1': '/0|1',
    '|1': '1',
    '/1': '/1',
    '/.': '.',
    '|.': '|.',
  };
  const lines = Object.keys(calls).map((call) => `chr1 1 . A C . . . GT ${call}`);
  const input = at('phases.vcf', vcf(KEYS, 'a', lines).replace('VCFv4.2', 'VCFv4.4'));
  await job('convert', input, { output: at('phases.bcf'), verify: true });
  const back = await outputOf('convert', at('phases.bcf'), at('back.vcf'));
  expect(back.match(/(?<=\tGT\t).*/g)).toEqual(Object.values(calls));
});

test.each([
  '##contig=<ID=skipped,length=NA>',
  '##INFO=<ID=Q,Number=1,Type=Integer,Description="a"b">',
  '##INFO=<ID=Q,Number=1,Type=Integer,Description="a,IDX=3,b">',
])('the line %s shifts no name for bcftools, and comes back', async (line) => {
  const text = vcf(KEYS, 'a', ['chr1 1 . A C . . I=1;F=2 GT:T 0/1:x']).replace(
    /##contig.*\n/,
    `${line}\n$&##contig=<ID=chr2>\n`,
  );
  await job('convert', at('odd.vcf', text), { output: at('odd.bcf'), verify: true });
  expect(recordsIn(at('odd.bcf'))).toBe(text.match(/^chr1.*\n/m)[0]);
  expect((await outputOf('convert', at('odd.bcf'), at('back.vcf'))).replace(/##FILTER=<ID=PASS.*\n/, '')).toBe(text);
});

test('a rounded float draws a warning', async () => {
  const input = at('long.vcf', vcf(KEYS, '', ['chr1 1 . A C . . F=0.123456789012,0.1234567,1.000000000']));
  expect((await job('convert', input, { output: at('long.bcf') })).warnings).toEqual([
    expect.stringMatching(/is rounded\.$/),
  ]);
});

/** They have numbers beyond 32 bits, text for an Integer, or a contig such as <1>. */
const BEYOND_BCF =
  /HG001_GRCh38|gvcf_multiallelic\/|view64bit.[12]|longrefs|complexfile_passed_000|passed_body_(chrom|id|pos)/;

describeCorpus('the variants of the corpus', () => {
  const files = corpusFiles('vcf', 'bcf').filter((row) => row.expect === 'ok');

  test.each(files.filter(({ path }) => BEYOND_BCF.test(path)))('$path is refused by its value', async ({ file }) => {
    const failure = job('convert', file, { output: at('beyond.bcf') });
    await expect(failure).rejects.toThrow(/at byte [\d,]+ (has the value "|names "|reaches position \d).*BCF/);
    expect(existsSync(at('beyond.bcf'))).toBe(false);
  });

  test.each(files.filter(({ path }) => !BEYOND_BCF.test(path)))('$path survives BCF', async ({ file, size }) => {
    await job('convert', file, { output: at('out.bcf'), verify: true, splitSize: Math.ceil(size / 3) });
    expect(recordsIn(at('out.bcf'))).toBe(recordsIn(file));
  });
});
